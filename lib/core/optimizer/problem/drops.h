// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/beamforming/link.h"
#include "core/channel/channel_model.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! A drop's channel, and each subarray's position error in it.
struct drawn_drop : channel_model {
    using channel_model::channel_model;
    drawn_drop(channel_model model, layout errors_m)
        : channel_model(std::move(model)), position_errors_m(std::move(errors_m))
    {
    }

    //! Where subarrays that are sent to \p points_m come to stand. Points beyond their
    //! number, such as a search's candidates, take the errors in turn.
    layout true_positions(layout points_m) const
    {
        for (Eigen::Index i = 0; i < points_m.rows() && position_errors_m.size() != 0;
             ++i)
            points_m.row(i) += position_errors_m.row(i % position_errors_m.rows());
        return points_m;
    }

    layout position_errors_m; //!< Empty if there are none.
};

bool has_errors(const options& options);

//! Whether the design is for a mean over random drops, and is scored on others.
inline bool is_uncertain(const options& options)
{
    return options.csi == csi::statistical || has_errors(options);
}

//! That of the users for whom the design is made.
radio_link link_for(const scenario& scenario, const options& options);

//! The drops that a solver sees: the scenario's users at each frequency, or a sample of
//! their statistics and errors.
std::vector<drawn_drop> design_drops(const scenario& scenario, const options& options);

//! For an uncertain design, the drops that score it. None is among design_drops().
std::vector<drawn_drop> scoring_drops(const scenario& scenario, const options& options);

//! One more like those of an uncertain design's design_drops().
drawn_drop
another_drop(const scenario& scenario, const options& options, random_source& random);

} // namespace gr::movant
