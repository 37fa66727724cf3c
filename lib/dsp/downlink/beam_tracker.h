// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "dsp/downlink/csi_store.h"
#include "dsp/downlink/link_report.h"
#include "dsp/downlink/sweep_check.h"

#include <future>
#include <map>

namespace gr::movant {

//! New states for all phase shifters, so many samples into a frame.
struct code_change {
    int sample;
    std::vector<std::uint16_t> codes;
};

//! What a frame does with the phase shifters. One that changes them has no payload.
struct shifter_plan {
    int sweep_part = 0;
    std::vector<code_change> changes;
};

/*!
 * Decides when to sweep, and keeps the phase shifters on a beam for the users that are
 * heard.
 *
 * The beam is the reference state of its sweeps, unless some user is not heard in it. A
 * sweep is due when a user's gain has changed, and else only seldom. Each chain's first
 * shifter stays in state 0. Any that is stuck then counts as part of that antenna, and
 * the beam is the best that the others can make.
 */
class beam_tracker
{
public:
    //! It makes the \p reports stale when the chains' channel changes.
    beam_tracker(const downlink_format& format, csi_store& reports);

    //! A report that is later than that user's others.
    void enter(const link_report& report, std::int64_t frame);

    //! Makes frame \p now begin a sweep, and returns that sweep's last frame.
    std::int64_t request_sweep(std::int64_t now);

    //! Nothing that was sounded before \p now holds any more.
    void forget(std::int64_t now);

    //! Without \p wait, a beam that takes long to design is taken up by a later frame.
    shifter_plan plan(std::int64_t frame, bool wait);

    bool serves(int user) const;

    //! Why sweeps keep failing. Empty if they do not.
    std::string fault() const;

private:
    struct user_state {
        complex_matrix swept; //!< Empty until a sweep has succeeded.
        std::int64_t heard = -1;
        //! The RMS of its chains' channel under the beam, and the unit of `swept`.
        //! Neither is against the noise, which jumps where it is mostly distortion.
        double expected_gain = 0, noise_amplitude = 1;
        bool in_beam = false, changed = false;
        int failures = 0; //!< Of sweeps, in a row.
        sweep_outcome outcome = sweep_outcome::sound;
    };
    struct design {
        std::vector<int> users;
        real_vector phases_rad; //!< Empty if the present beam is as good.
    };

    void judge(const link_report& report, const real_vector* reference_rad);
    void start_design(std::int64_t frame);
    void adopt(design made);
    bool is_sweep_due(std::int64_t frame) const;
    void begin_sweep(std::int64_t frame);
    void set_state(const real_vector& phases_rad, std::int64_t frame);
    code_change change_to(const real_vector& phases_rad, int state) const;

    const downlink_format& d_format;
    const sweep_format& d_sweep;
    csi_store& d_reports;
    random_source d_random{ 0, purpose::pilots };
    std::vector<user_state> d_users;
    double d_sense = 1; //!< Of the phase that a code gives.

    // Phases are those that the codes stand for.
    real_vector d_beam_rad, d_state_rad;
    std::map<std::int64_t, real_vector>
        d_references_rad; //!< By their sweeps' last frames.
    std::future<design> d_design;
    bool d_has_news = false, d_requested = true, d_searched = false,
         d_reports_hold = false;
    std::int64_t d_state_since = 0;
    std::int64_t d_sweep_end = -1; //!< The last frame of the latest sweep.
    int d_search_interval = 1;     //!< In sweeps' lengths.
};

} // namespace gr::movant
