// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! What a beamformer decides.
struct beams {
    complex_matrix weights; //!< At the base station, with a column for each stream.
    real_vector powers_w;   //!< For each user.
    std::optional<movant::regularization> regularization{};
};

//! What each user gets.
struct user_figures {
    //! Of users with one stream each, on one of so many \p sub_bands.
    static user_figures of_sinr(real_vector sinr, double sub_bands = 1);

    real_vector sinr;
    real_vector rates_bps_per_hz;
};

//! Who sends to whom, and with how much power.
struct radio_link {
    radio_link(const drop& users, double base_power_w, double receiver_noise_w);
    radio_link(const scenario& scenario, const drop& users)
        : radio_link(users, scenario.tx_power_w(), scenario.noise_w())
    {
    }

    int users() const { return d_users; }
    double snr() const { return power_w / noise_w; }

    //! Downlink beams of these weights.
    beams precoded(complex_matrix weights, std::optional<regularization> kind = {}) const;

    //! What \p sent delivers through D.
    user_figures through(const complex_matrix& channel, const beams& sent) const;

    double power_w, noise_w;

private:
    int d_users;
};

} // namespace gr::movant
