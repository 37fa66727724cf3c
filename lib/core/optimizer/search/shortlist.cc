// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/shortlist.h"
#include "core/optimizer/search/information.h"
#include "core/placement/candidates.h"

#include <numeric>

namespace gr::movant {
namespace {

constexpr int drawn_for_each = 12;
constexpr int climbs = 10;
constexpr double longest_step_wavelengths = 0.8;

//! By how much one more subarray would lower the trace, wherever it joined a layout.
class joining
{
public:
    //! The newcomer has the antenna and the angles of the subarray that it is \p like.
    joining(const problem& given, const solver_state& standing, int like) : task(given)
    {
        for (std::size_t q = 0; q < task.drops.size(); ++q) {
            d_forms.push_back(task.trace_at(q, standing));
            const drawn_drop& drop = task.drops[q];
            d_standing.push_back(d_forms[q].scaled(task.offered_channel(
                drop, standing.positions_m, standing.orientations_rad)));
            // Phases tell points apart, and patterns change slowly beside them.
            d_quick.emplace_back(drop.as_seen_by(like,
                                                 standing.positions_m.row(like),
                                                 standing.orientations_rad),
                                 drop.misses_m);
        }
    }

    //! In batches that stay in cache.
    real_vector worth(const layout& points_m) const
    {
        const Eigen::Index elements = task.offsets_m.rows(),
                           batch = std::max<Eigen::Index>(128 / elements, 1);
        const auto worth_in = [&](std::size_t q) {
            real_vector own(points_m.rows()), some;
            const auto batch_from = [&](Eigen::Index first) {
                return d_forms[q].scaled(task.offered_channel(
                    d_quick[q],
                    points_m.middleRows(first,
                                        std::min(batch, points_m.rows() - first))));
            };
            information drop(batch_from(0), d_forms[q].ridges, elements);
            drop.restart(d_standing[q]);
            for (Eigen::Index first = 0; first < points_m.rows(); first += batch) {
                if (first > 0)
                    drop.offer(batch_from(first));
                drop.add_estimates(
                    some.setZero(std::min(batch, points_m.rows() - first)));
                own.segment(first, some.size()) = some;
            }
            return own;
        };
        real_vector scores = real_vector::Zero(points_m.rows());
        task.for_each_drop(worth_in, [&](const real_vector& own) { scores += own; });
        return scores.array().isFinite().select(scores, 0);
    }

    const problem& task;

private:
    std::vector<trace_form> d_forms;
    std::vector<scratch_matrix> d_standing;
    std::vector<drawn_drop> d_quick;
};

struct contenders {
    layout points_m;
    real_vector scores;
    std::vector<int> subarrays; //!< One that reaches each point.
};

//! Each stage keeps its share, however poor its points are beside another's.
contenders
best_of_drawn(const joining& joined, int drawn, int kept, random_source& random)
{
    const problem& task = joined.task;
    const auto groups = reach_groups(task.rules);
    layout points_m;
    std::vector<int> ends;
    for (const std::vector<int>& group : groups) {
        points_m = stacked(
            points_m,
            points_in_reach(
                task.rules, group[0], share_of(drawn, group, task.rules), random));
        ends.push_back(points_m.rows());
    }
    const real_vector scores = joined.worth(points_m);

    std::vector<int> order(scores.size()), chosen, subarrays;
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t g = 0; g < groups.size(); ++g) {
        const auto first = order.begin() + (g ? ends[g - 1] : 0),
                   last = order.begin() + ends[g],
                   cut = first + std::min<int>(share_of(kept, groups[g], task.rules),
                                               last - first);
        std::nth_element(
            first, cut, last, [&](int a, int b) { return scores[a] > scores[b]; });
        chosen.insert(chosen.end(), first, cut);
        subarrays.resize(chosen.size(), groups[g][0]);
    }
    return { points_m(chosen, Eigen::indexing::all), scores(chosen), subarrays };
}

//! Each point tries one random step, and keeps it if it gains.
void climb(const joining& joined, contenders& field, double step_m, random_source& random)
{
    layout tried_m = field.points_m;
    for (Eigen::Index i = 0; i < tried_m.rows(); ++i)
        tried_m.row(i) = random_step(
            joined.task.rules, field.subarrays[i], tried_m.row(i), step_m, random);
    const real_vector scores = joined.worth(tried_m);
    for (Eigen::Index i = 0; i < tried_m.rows(); ++i) {
        if (scores[i] > field.scores[i]) {
            field.scores[i] = scores[i];
            field.points_m.row(i) = tried_m.row(i);
        }
    }
}

} // namespace

layout shortlist(const problem& task,
                 const solver_state& standing,
                 int count,
                 random_source& random)
{
    const joining joined(
        task,
        standing,
        task.drops[0].is_plain() ? 0 : random.bits() % standing.positions_m.rows());
    contenders field = best_of_drawn(joined, drawn_for_each * count, count, random);
    const double longest_step_m = longest_step_wavelengths * task.scenario.wavelength_m();
    for (int left = climbs; left > 0; --left)
        climb(joined, field, longest_step_m * left / climbs, random);
    return field.points_m;
}

} // namespace gr::movant
