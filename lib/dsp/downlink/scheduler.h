// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/csi_store.h"
#include "dsp/downlink/rate_control.h"

namespace gr::movant {

//! \throws bad_value for a precoder with which the users could not all be served.
void check_precoder(regularization kind,
                    const packet_format& packets,
                    const drop& users,
                    const downlink_format& format);

struct frame_plan {
    std::vector<grant> grants;
    //! Ports x grants for each bin, at a power of 1 for each port.
    std::vector<complex_matrix> weights;
};

/*!
 * Decides whom a frame serves, with which beams and at which rates.
 *
 * A named modulation serves all that it can, with the precoder's own shares of the power.
 * The adaptive one is proportionally fair: it chooses the users and their powers for the
 * largest sum of their rates, each divided by that user's recent mean.
 */
class scheduler
{
public:
    scheduler(const downlink_format& format,
              const csi_store& reports,
              double sample_rate_hz,
              const packet_format& packets);

    //! For the users that are \p ready, with bytes and a fresh report. Nothing if the
    //! last plan still serves.
    std::optional<frame_plan>
    plan(const std::vector<int>& ready, regularization kind, std::int64_t frame);

    //! The next plan will be a new one.
    void forget_plan() { d_planned_users.reset(); }

    rate_control& control(int user) { return d_controls[user]; }

private:
    std::vector<complex_matrix> channels(const std::vector<int>& users,
                                         int spacing) const;
    double snr_alone(int user) const;
    double priority(int user) const;
    std::optional<frame_plan> fixed_plan(const std::vector<int>& ready, int rate);
    frame_plan fair_plan(std::vector<int> ready);
    frame_plan share_power(const std::vector<int>& users, int spacing) const;

    const downlink_format& d_format;
    const csi_store& d_reports;
    const packet_format d_packets;
    const std::int64_t d_frames_between_designs;
    std::vector<rate_control> d_controls;
    std::vector<double> d_mean_bytes; //!< Of each user's packets, while it was ready.

    // Of the plan that is being made.
    regularization d_kind = regularization::none;
    std::int64_t d_frame = 0;

    // Of the last fixed plan.
    std::optional<std::vector<int>> d_planned_users;
    std::int64_t d_planned_frame = 0;
    std::uint64_t d_planned_revision = 0;
};

} // namespace gr::movant
