// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::movant {

/*!
 * exp(j phase), where the phase advances steadily and takes a random walk, which makes a
 * Lorentzian line. The output depends only on the key and the sample's index.
 */
class oscillator
{
public:
    using sample = std::complex<float>;

    explicit oscillator(std::uint64_t key, double phase_cycles = 0);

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

    std::uint64_t d_key, d_index = 0;
    std::uint64_t d_phase, d_step = 0; //!< 2^64 is a turn, so that sums are exact.
    float d_walk_cycles = 0;           //!< The standard deviation of one step.
};

} // namespace gr::movant
