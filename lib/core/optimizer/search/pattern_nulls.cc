// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/pattern_nulls.h"

namespace gr::movant {
namespace {

constexpr double null_snr = 1e-12;
constexpr int angle_draws = 32;

//! The SNR of each user (rows) from each subarray alone.
real_matrix subarray_snrs(const problem& task, const pose& at)
{
    const real_matrix each = task.snr * task.channel(0, at).cwiseAbs2();
    const real_vector sums =
        each.reshaped<Eigen::RowMajor>(Eigen::AutoSize, task.base().offsets_m.rows())
            .rowwise()
            .sum();
    return sums.reshaped<Eigen::RowMajor>(each.rows(), Eigen::AutoSize);
}

} // namespace

void leave_pattern_nulls(const problem& task, solver_state& trial, random_source& random)
{
    const auto scores = [](const real_matrix& snrs) -> real_vector {
        return (snrs.array() + null_snr).log().colwise().sum();
    };
    const real_matrix snrs = subarray_snrs(task, trial);
    if (std::min(snrs.rowwise().sum().minCoeff(), snrs.colwise().sum().minCoeff()) >
        null_snr)
        return;
    real_vector best = scores(snrs);
    for (int draw = 0; draw < angle_draws; ++draw) {
        const poses turned(trial.positions_m,
                           task.base().random_orientations_rad(random));
        const real_vector found = scores(subarray_snrs(task, turned));
        for (Eigen::Index m = 0; m < found.size(); ++m)
            if (found[m] > best[m])
                trial.orientations_rad.row(m) = turned.orientations_rad.row(m);
        best = best.cwiseMax(found);
    }
    trial = task.state_at(trial);
}

} // namespace gr::movant
