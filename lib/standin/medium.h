// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/impairments/front_end.h"
#include "core/impairments/simulated_shifters.h"
#include "kernels/multiply.h"
#include "standin/options.h"

namespace gr::movant::standin {

//! The sample rate of a chain that has not been given one.
constexpr double first_rate_hz = 1e6;

using sample = std::complex<float>;

//! How the host has set one channel up.
struct tuning {
    double rate_hz = 0; //!< 0 for a receiver that takes the transmitter's.
    double centre_hz = 0, lo_hz = 0;
    double pending_shift_hz = 0; //!< The part of centre_hz that needs stamped samples.
    double gain_db = 0;
    double loss_db = 0; //!< Of the signal alone: at a wrong port, or with no lock.
    bool shared_clock = false;
};

//! Everything from the DACs to the ADCs. It knows samples, and nothing of time or
//! threads.
class medium
{
public:
    medium(const scenario& scenario, const options& given);

    std::size_t chains() const { return d_chains.size(); }
    std::size_t users() const { return d_users.size(); }
    double rate_hz() const { return d_chains[0].tuned.rate_hz; }
    double rate_hz(std::size_t user) const;
    //! After this many samples, nothing earlier is left in any delay.
    std::size_t memory_samples() const;

    void set_channel(complex_matrix channel);
    //! Under the analog architecture, that of each user's sub-band.
    void set_noise_w(double noise_w);
    void set_chain(std::size_t antenna, const tuning& tuned);
    void set_user(std::size_t user, const tuning& tuned);
    //! Whether the samples that are sent carry their times.
    void set_stamped(bool stamped);
    //! As on an X310 with UBX boards, a chain's phase repeats only under timed tuning.
    void draw_phase(std::size_t antenna, bool timed);
    //! \p first counts the samples that have reached that user; absent, it is the next.
    void fade(std::size_t user, std::optional<std::uint64_t> first, std::uint64_t count);
    //! Empties the user's delay of what an earlier stream left there.
    void restart(std::size_t user);

    std::optional<simulated_shifters>
        shifters; //!< If there are fewer chains than antennas.

    //! Sends \p count samples of each chain, or silence if \p samples is null.
    void radiate(const sample* const* samples, std::size_t count);
    //! Appends what a user's ADC makes of the last radiate(), from its sample \p first.
    void receive(std::size_t user, std::size_t first, std::vector<sample>& out);

    //! Skip samples that nobody receives. The second counts them at the user's rate.
    void skip(std::uint64_t count);
    std::uint64_t skip(std::size_t user, std::uint64_t count);

private:
    struct chain {
        front_end radio;
        complex timed_phase{}, phase{};
        tuning tuned{};
        std::vector<sample> samples{};
    };
    struct receiver {
        front_end radio;
        double cfo_cycles_per_sample = 0;
        std::uint64_t noise_key = 0;
        tuning tuned{};
        std::vector<sample> samples{};
        std::uint64_t arrived = 0, made = 0; //!< Samples before and after resampling.
        std::uint64_t fade_first = 0, fade_end = 0;
    };

    void apply_settings();

    const options d_options;
    double d_noise_w = 0;
    bool d_stamped = false;
    random_source d_random, d_radio_random;
    complex_matrix d_channel;
    double d_watts_amplitude = 0; //!< Of a full-scale DAC, at a gain of 0 dB.
    double d_adc_per_amplitude = 0;
    impairments d_impairments;
    std::vector<chain> d_chains;
    std::vector<receiver> d_users;
    matrix<sample> d_weights, d_shifted;
    kernels::multiply_scratch d_scratch;
};

} // namespace gr::movant::standin
