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
    //! In the uplink, each user's antennas x streams.
    std::vector<complex_matrix> user_precoders{};

    //! Behind a feed, the weights are F V. These are V, F's entries, and its phases.
    complex_matrix chain_weights{};
    complex_vector feed_gains{};
    real_vector phases_rad{};
};

//! How many RF chains the base station has, and what its users call them.
struct chain_count {
    chain_count(int given, const char* what = "antennas") : count(given), name(what) {}

    int count;
    const char* name;
};

//! What each user gets.
struct user_figures {
    //! Of users with one stream each, on one of so many \p sub_bands.
    static user_figures of_sinr(real_vector sinr, double sub_bands = 1);

    real_vector sinr; //!< Empty if any user has several streams.
    real_vector rates_bps_per_hz;
};

//! Who sends to whom, and with how much power.
struct MOVANT_API radio_link {
    struct user_end {
        int first_row, rows; //!< Of D.
        int first_stream, streams;
        double max_power_w; //!< In the uplink.
    };

    radio_link(const drop& all,
               int base_antennas,
               double base_power_w,
               double all_noise_w);
    radio_link(const scenario& scenario, const drop& all, link way = link::downlink);

    int rows() const { return users.back().first_row + users.back().rows; }
    int streams() const { return users.back().first_stream + users.back().streams; }
    int transmit_antennas() const
    {
        return direction == link::uplink ? rows() : antennas;
    }
    int receive_antennas() const { return direction == link::uplink ? antennas : rows(); }
    bool has_several_streams() const
    {
        return streams() > static_cast<int>(users.size());
    }
    bool is_uplink() const { return direction == link::uplink; }
    double snr() const { return power_w / noise_w; }

    //! The paper's: a downlink to users with one antenna each. A drop may then have any
    //! number of them.
    bool is_miso_downlink() const
    {
        return direction == link::downlink && rows() == static_cast<int>(users.size());
    }

    //! Downlink beams of these weights.
    beams precoded(complex_matrix weights, std::optional<regularization> kind = {}) const;

    //! What \p sent delivers through D. Each user's streams are decoded jointly, and the
    //! others' count as noise.
    user_figures through(const complex_matrix& channel, const beams& sent) const;

    //! The same downlink with each user's streams mixed so that combiner() parts them at
    //! no loss of rate, the strongest first.
    complex_matrix decorrelated(const complex_matrix& channel,
                                complex_matrix weights) const;

    //! A user's MMSE combiner C in the downlink, antennas x streams. C^T y gives each
    //! stream with a gain of 1, or 0 for one that is not sent.
    complex_matrix combiner(int user,
                            const complex_matrix& channel,
                            const complex_matrix& weights) const;

    link direction = link::downlink;
    std::vector<user_end> users;
    int antennas; //!< The base station's, or to a beamformer its RF chains.
    double power_w, noise_w;
};

} // namespace gr::movant
