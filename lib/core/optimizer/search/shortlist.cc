// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/shortlist.h"
#include "core/optimizer/search/gram_inverse.h"
#include "core/placement/candidates.h"

#include <numeric>

namespace gr::movant {
namespace {

constexpr int drawn_for_each = 12;
constexpr int random_search_steps = 10;
constexpr double longest_step_wavelengths = 0.8;

//! By how much one more subarray would lower the trace, wherever it joined a layout.
class insertion_scorer
{
public:
    //! The newcomer has the antenna and the angles of \p model_subarray.
    insertion_scorer(const problem& given,
                     const solver_state& current,
                     int model_subarray)
        : task(given)
    {
        for (std::size_t q = 0; q < task.drops.size(); ++q) {
            d_forms.push_back(task.trace_at(q, current));
            const drawn_drop& drop = task.drops[q];
            d_current_channels.push_back(d_forms[q].scaled(task.candidate_channel(
                drop, current.positions_m, current.orientations_rad)));
            // Phases tell points apart, and patterns change slowly beside them.
            d_quick_models.emplace_back(
                drop.as_seen_by(model_subarray,
                                current.positions_m.row(model_subarray),
                                current.orientations_rad),
                drop.position_errors);
        }
    }

    //! The trace reduction at each point, in batches that stay in cache.
    real_vector scores_at(const layout& points_m) const
    {
        const Eigen::Index elements = task.base().offsets_m.rows(),
                           batch = std::max<Eigen::Index>(128 / elements, 1);
        const auto scores_in_drop = [&](std::size_t q) {
            real_vector drop_scores(points_m.rows()), batch_scores;
            const auto batch_from = [&](Eigen::Index first) {
                return d_forms[q].scaled(task.candidate_channel(
                    d_quick_models[q],
                    points_m.middleRows(first,
                                        std::min(batch, points_m.rows() - first))));
            };
            gram_inverse drop(batch_from(0), d_forms[q].ridges, elements);
            drop.restart(d_current_channels[q]);
            for (Eigen::Index first = 0; first < points_m.rows(); first += batch) {
                if (first > 0)
                    drop.set_candidates(batch_from(first));
                drop.add_estimates(
                    batch_scores.setZero(std::min(batch, points_m.rows() - first)));
                drop_scores.segment(first, batch_scores.size()) = batch_scores;
            }
            return drop_scores;
        };
        real_vector scores = real_vector::Zero(points_m.rows());
        task.for_each_drop(scores_in_drop, [&](const real_vector& drop_scores) {
            scores += drop_scores;
        });
        return scores.array().isFinite().select(scores, 0);
    }

    const problem& task;

private:
    std::vector<trace_form> d_forms;
    std::vector<scratch_matrix> d_current_channels;
    std::vector<drawn_drop> d_quick_models;
};

struct scored_points {
    layout points_m;
    real_vector scores;
    std::vector<int> subarrays; //!< One that reaches each point.
};

//! Each stage keeps its share, however poor its points are beside another's.
scored_points
best_of_drawn(const insertion_scorer& scorer, int drawn, int kept, random_source& random)
{
    const problem& task = scorer.task;
    const auto groups = reach_groups(task.base().rules);
    layout points_m;
    std::vector<int> ends;
    for (const std::vector<int>& group : groups) {
        points_m = stacked(points_m,
                           points_in_reach(task.base().rules,
                                           group[0],
                                           share_of(drawn, group, task.base().rules),
                                           random));
        ends.push_back(points_m.rows());
    }
    const real_vector scores = scorer.scores_at(points_m);

    std::vector<int> order(scores.size()), chosen, subarrays;
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t g = 0; g < groups.size(); ++g) {
        const auto first = order.begin() + (g ? ends[g - 1] : 0),
                   last = order.begin() + ends[g],
                   cut =
                       first + std::min<int>(share_of(kept, groups[g], task.base().rules),
                                             last - first);
        std::nth_element(
            first, cut, last, [&](int a, int b) { return scores[a] > scores[b]; });
        chosen.insert(chosen.end(), first, cut);
        subarrays.resize(chosen.size(), groups[g][0]);
    }
    return { points_m(chosen, Eigen::indexing::all), scores(chosen), subarrays };
}

//! Each point tries one random step, and keeps it if it gains.
void random_search_step(const insertion_scorer& scorer,
                        scored_points& scored,
                        double step_m,
                        random_source& random)
{
    layout tried_m = scored.points_m;
    for (Eigen::Index i = 0; i < tried_m.rows(); ++i)
        tried_m.row(i) = random_step(scorer.task.base().rules,
                                     scored.subarrays[i],
                                     tried_m.row(i),
                                     step_m,
                                     random);
    const real_vector scores = scorer.scores_at(tried_m);
    for (Eigen::Index i = 0; i < tried_m.rows(); ++i) {
        if (scores[i] > scored.scores[i]) {
            scored.scores[i] = scores[i];
            scored.points_m.row(i) = tried_m.row(i);
        }
    }
}

} // namespace

layout shortlist(const problem& task,
                 const solver_state& current,
                 int count,
                 random_source& random)
{
    const insertion_scorer scorer(
        task,
        current,
        task.drops[0].is_plain() ? 0 : random.bits() % current.positions_m.rows());
    scored_points scored = best_of_drawn(scorer, drawn_for_each * count, count, random);
    const double longest_step_m = longest_step_wavelengths * task.scenario.wavelength_m();
    for (int left = random_search_steps; left > 0; --left)
        random_search_step(
            scorer, scored, longest_step_m * left / random_search_steps, random);
    return scored.points_m;
}

} // namespace gr::movant
