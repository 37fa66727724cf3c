// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/rate_table.h"

#include <cstdint>
#include <deque>
#include <map>
#include <optional>

namespace gr::movant {

//! How one user is served in a frame.
struct grant {
    int user = 0;
    int rate = 0;
    int group_size = 0;      //!< The users that share the frame.
    double predicted_db = 0; //!< The SINR, if the reported channels still hold.
    double bytes = 0;        //!< That a packet is expected to deliver.
};

/*!
 * Chooses one user's rate, as the one that is expected to deliver the most.
 *
 * The measured SINR falls short of the predicted one when beams are stale or radios
 * distort, and more so among more users. So that error's mean and variance are learnt for
 * each size of group. Losses that the measured SINR does not explain, as from bursts, are
 * learnt for each rate. What has not been tried for long is forgotten, and so tried
 * again.
 */
class rate_control
{
public:
    double mean_error_db(int group_size) const { return error_of(group_size).mean_db; }

    //! Fills in the rate and the bytes.
    void choose(grant& planned) const;

    void sent(const grant& used, std::int64_t frame);

    //! From the report of \p frame: its effective SINR, or NaN if its header was lost,
    //! and the share of its packets that \p arrived.
    void learn(std::int64_t frame,
               double measured_db,
               std::optional<double> arrived,
               double round_trip_frames);

private:
    struct prediction_error {
        double mean_db = -1, variance_db2 = 1;
        int reports = 0;
        std::int64_t frame = 0; //!< Of the last.
    };
    struct sent_frame {
        grant used;
        std::int64_t frame;
        double expected_db;
    };

    prediction_error error_of(int group_size) const;

    std::map<int, prediction_error> d_errors; //!< By the size of the group.
    std::array<double, coded_rates> d_unexplained_loss{};
    std::deque<sent_frame> d_sent;
};

} // namespace gr::movant
