// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/linear_algebra.h"
#include "core/base/progress.h"
#include "core/beamforming/analog.h"
#include "core/optimizer/search/coordinate_exchange.h"

namespace gr::movant {
namespace {

// The gradient is only a first-order guess, so this many of the best points are tried.
constexpr int checked_points = 48;

//! The gain's gradient by each column's weight, up to a scale. Its magnitude says how
//! much that column would raise the gain when given its best phase.
struct weight_gradient {
    weight_gradient(const complex_matrix& channel,
                    const complex_vector& field,
                    int elements)
    {
        const real_vector power = field.cwiseAbs2().cwiseMax(1e-100);
        const complex_vector by_field = field.conjugate().cwiseProduct(
            (power.minCoeff() * power.cwiseInverse()).cwiseAbs2());
        by_column = product(by_field.transpose(), channel).row(0);
        const real_vector strengths = by_column.cwiseAbs2().cwiseSqrt();
        by_point =
            strengths.reshaped(elements, strengths.size() / elements).colwise().sum();
    }

    real_vector phases_rad(int point, int elements) const
    {
        return -by_column.segment(point * elements, elements).array().arg();
    }

    complex_vector by_column;
    real_vector by_point;
};

complex_vector
contribution(const complex_matrix& channel, int point, const real_vector& phases_rad)
{
    return channel.middleCols(point * phases_rad.size(), phases_rad.size())
        .lazyProduct(phase_weights(phases_rad));
}

} // namespace

void exchange_analog(const complex_matrix& channel,
                     real_vector& phases_rad,
                     occupancy& occupied,
                     const exchange_options& options)
{
    const int elements = options.elements;
    complex_vector field = complex_vector::Zero(channel.rows());
    for (std::size_t m = 0; m < occupied.chosen.size(); ++m)
        field += contribution(
            channel, occupied.chosen[m], phases_rad.segment(m * elements, elements));

    bool moved = true;
    progress_mark sweep_mark("sweep");
    for (int sweep = 0; sweep < options.sweeps && std::exchange(moved, false); ++sweep) {
        sweep_mark.next();
        for (std::size_t m = 0; m < occupied.chosen.size(); ++m) {
            options.poll();
            int best = occupied.chosen[m];
            const complex_vector others =
                field -
                contribution(channel, best, phases_rad.segment(m * elements, elements));
            const weight_gradient gradient(channel, field, elements);
            for (int point : occupied.best_free(m, gradient.by_point, checked_points)) {
                const real_vector trial_rad =
                    quantized(gradient.phases_rad(point, elements), options.phase_bits);
                const complex_vector trial =
                    others + contribution(channel, point, trial_rad);
                if (equalized_gain(trial) > equalized_gain(field) * (1 + 1e-9)) {
                    field = trial;
                    phases_rad.segment(m * elements, elements) = trial_rad;
                    best = point;
                    moved = true;
                }
            }
            occupied.chosen[m] = best;
        }
    }
}

real_vector align_with_field(const complex_matrix& channel,
                             const complex_vector& field,
                             occupancy& occupied,
                             int elements)
{
    const weight_gradient gradient(channel, field, elements);
    real_vector phases_rad(occupied.chosen.size() * elements);
    for (std::size_t m = 0; m < occupied.chosen.size(); ++m) {
        const std::vector<int> best = occupied.best_free(m, gradient.by_point, 1);
        occupied.chosen[m] = best.empty() ? occupied.chosen[m] : best[0];
        phases_rad.segment(m * elements, elements) =
            gradient.phases_rad(occupied.chosen[m], elements);
    }
    return phases_rad;
}

} // namespace gr::movant
