// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::movant {

/*!
 * exp(j phase), where the phase advances steadily and has Wiener phase noise, which
 * makes a Lorentzian line. The output depends only on the seed and the sample's index.
 */
class oscillator
{
public:
    using sample = std::complex<float>;

    explicit oscillator(std::uint64_t seed, double phase_cycles = 0);

    //! Both are shares of the sample rate. The line's width is the full one at -3 dB.
    void set(double frequency, double linewidth = 0);

    //! Leaves the samples exactly as they are while the phase stands at 0.
    void mix(sample* samples, std::size_t count);
    //! Adds the oscillator's own tone.
    void add(sample* samples, std::size_t count, float amplitude);
    void skip(std::uint64_t count);

private:
    template <typename Use>
    void run(std::size_t count, const Use& use);

    std::uint64_t d_seed, d_index = 0;
    std::uint64_t d_phase, d_step = 0; //!< 2^64 is a cycle, so that sums are exact.
    float d_phase_noise_cycles = 0;    //!< One step's standard deviation.
};

} // namespace gr::movant
