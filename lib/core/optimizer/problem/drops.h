// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/channel/channel_model.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! A drop's channel, and each subarray's position error in it.
struct drawn_drop : channel_model {
    using channel_model::channel_model;
    drawn_drop(channel_model model, poses errors)
        : channel_model(std::move(model)), position_errors(std::move(errors))
    {
    }

    //! Where an array's subarrays come to stand if they are sent to \p points_m. Points
    //! beyond their number, such as a search's candidates, take the errors in turn.
    layout true_positions(layout points_m, std::size_t array = 0) const;
    poses true_poses(poses sent) const;

    //! The drop with the users' arrays sent to these poses.
    drawn_drop for_users_at(const poses& sent) const
    {
        return { with_users_at(true_poses(sent)), position_errors };
    }

    //! D, for true poses. \p offsets_m are those of the base station's elements.
    scratch_matrix at_poses(const poses& truth, const layout& offsets_m) const;

    poses position_errors; //!< Empty if there are none.
};

bool has_errors(const options& options);

//! Whether the design is for a mean over random drops, and is scored on others.
inline bool is_uncertain(const options& options)
{
    return options.csi == csi::statistical || has_errors(options);
}

//! Users like those for whom the design is made.
drop typical_users(const scenario& scenario, const options& options);

//! The drops that a solver sees: the scenario's users at each frequency, or a sample of
//! their statistics and errors.
std::vector<drawn_drop> design_drops(const scenario& scenario, const options& options);

//! For an uncertain design, the drops that score it. None is among design_drops().
std::vector<drawn_drop> scoring_drops(const scenario& scenario, const options& options);

//! One more like those of an uncertain design's design_drops().
drawn_drop
another_drop(const scenario& scenario, const options& options, random_source& random);

} // namespace gr::movant
