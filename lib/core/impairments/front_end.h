// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/impairments/oscillator.h"
#include "core/impairments/resampler.h"

namespace gr::movant {

//! What the emulator and the simulated USRP both add to a channel. A list has a value for
//! each antenna or user, or is empty for zeros.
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

//! One radio's impairments, in order: delay, sampling frequency offset (SFO), carrier
//! frequency offset (CFO) with phase noise, and DC offset.
class MOVANT_API front_end
{
public:
    using sample = std::complex<float>;

    //! How far a clock may drift from a stream with which it must keep step.
    static constexpr int slack_samples = 1024;

    //! The radio's tuning and the size of its impairments.
    struct setting {
        double input_rate_hz = 1, rate_hz = 1; //!< Both nominal.
        double carrier_hz = 0;
        double clock_ppm = 0; //!< Causes SFO, and CFO of the opposite sign.
        double shift_hz = 0;  //!< CFO besides the clock's.
        double linewidth_hz = 0;
        double dc_power_w = 0, dc_at_hz = 0;

        //! The whole CFO.
        double offset_hz() const { return shift_hz - 1e-6 * clock_ppm * carrier_hz; }
    };

    //! What run_in_step() needs added to the delay.
    static int latency_samples(bool drifts)
    {
        return interpolator_reach + (drifts ? slack_samples : 0);
    }

    front_end(double delay_samples, random_source& random);

    void set(const setting& tuning);

    //! As the resampler's functions of these names.
    void run(const sample* in, std::size_t count, std::vector<sample>& out);
    void run_in_step(const sample* in, sample* out, std::size_t count);
    std::uint64_t skip(std::uint64_t count);
    //! Advances the oscillators, and leaves the sample timing.
    void skip_in_step(std::uint64_t count);

private:
    void mix(sample* samples, std::size_t count);

    resampler d_sampler;
    oscillator d_carrier, d_dc;
    float d_dc_amplitude = 0;
};

} // namespace gr::movant
