// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/impairments/oscillator.h"
#include "core/impairments/resampler.h"

namespace gr::movant {

//! What the emulator and the stand-in both add to a channel. A list has a value for each
//! antenna or user, or is empty for zeros.
struct impairments {
    std::vector<double> chain_delays_samples, user_delays_samples, user_clocks_ppm;
    double linewidth_hz = 0;
    double dc_power_w = 0;
};

MOVANT_API void check(const impairments& given, std::size_t antennas, std::size_t users);
MOVANT_API void check_clocks(const std::string& key, const std::vector<double>& ppm);

inline double value_at(const std::vector<double>& values, std::size_t index)
{
    return values.empty() ? 0 : values[index];
}

inline bool any_set(const std::vector<double>& values)
{
    return std::any_of(values.begin(), values.end(), [](double v) { return v != 0; });
}

//! One radio's delay, sampling clock, oscillator and DC offset, in that order.
class MOVANT_API front_end
{
public:
    using sample = std::complex<float>;

    //! How far a clock may drift from a stream with which it must keep step.
    static constexpr int slack_samples = 1024;

    struct setting {
        double input_rate_hz = 1, rate_hz = 1; //!< Both nominal.
        double carrier_hz = 0;
        double clock_ppm = 0; //!< A fast clock hears all frequencies lower.
        double shift_hz = 0;  //!< Besides what the clock causes.
        double linewidth_hz = 0;
        double dc_power_w = 0, dc_at_hz = 0;

        //! Where the input's centre comes out.
        double offset_hz() const { return shift_hz - 1e-6 * clock_ppm * carrier_hz; }
    };

    //! What run_in_step() needs added to the delay.
    static int latency_samples(bool drifts)
    {
        return interpolator_reach + (drifts ? slack_samples : 0);
    }

    front_end(double delay_samples, random_source& random);

    void set(const setting& now);

    //! As the resampler's functions of these names.
    void run(const sample* in, std::size_t count, std::vector<sample>& out);
    void run_in_step(const sample* in, sample* out, std::size_t count);
    std::uint64_t skip(std::uint64_t count);
    //! The carrier runs on, and the timing stays.
    void skip_in_step(std::uint64_t count);

private:
    void mix(sample* samples, std::size_t count);

    resampler d_sampler;
    oscillator d_carrier, d_dc;
    float d_dc_amplitude = 0;
};

} // namespace gr::movant
