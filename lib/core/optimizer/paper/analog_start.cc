// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/analog.h"
#include "core/optimizer/paper/paper_method.h"

#include <algorithm>

namespace gr::movant {
namespace {

//! Keeps the best of the layouts that it is shown, each scored with matched phases.
class start_contest
{
public:
    explicit start_contest(const problem& task) : d_task(task) {}

    double score(const layout& positions_m)
    {
        constexpr std::size_t max_drops = 8;
        const auto allowed = d_task.base().rules.nearest_allowed(positions_m);
        if (!allowed || wires_touch(d_task.scenario, *allowed))
            return 0;
        double total = 0;
        for (std::size_t q = 0; q < std::min(d_task.drops.size(), max_drops); ++q) {
            const scratch_matrix channel = d_task.channel(q, *allowed);
            total += analog_gain(channel, matched_phases(channel));
        }
        if (total > d_best_score) {
            d_best_score = total;
            best = *allowed;
        }
        return total;
    }

    layout best;

private:
    const problem& d_task;
    double d_best_score = -1;
};

//! Pitches from just over the spacing, which leaves room to move, to the whole side.
std::vector<double> pitches_m(const problem& task, int points, int axis)
{
    const double min_m = 1.1 * std::max(task.base().rules.min_spacing_m(),
                                        task.scenario.wavelength_m() / 2);
    const double max_m = task.scenario.array.region_m[axis] / std::max(points - 1, 1);
    std::vector<double> pitches{ std::min(min_m, max_m) };
    // A grating lobe's width, relative to its pitch, falls with the number of points.
    const double factor = std::max(1 + 0.25 / points, std::pow(max_m / min_m, 1.0 / 150));
    while (points > 1 && pitches.back() > 0 && pitches.back() * factor < max_m)
        pitches.push_back(pitches.back() * factor);
    return pitches;
}

void search_pitches(const problem& task, int columns, start_contest& contest)
{
    const int count = task.scenario.array.subarrays;
    const std::array choices{ pitches_m(task, columns, 0),
                              pitches_m(task, rows_for(count, columns), 1) };
    std::array pitch_m{ choices[0][0], choices[1][0] };
    double best = -1;
    for (int axis : { 0, 1 }) {
        auto trial_m = pitch_m;
        for (double choice_m : choices[axis]) {
            trial_m[axis] = choice_m;
            const double score =
                contest.score(grid(count, columns, trial_m[0], trial_m[1]));
            if (score > best) {
                best = score;
                pitch_m = trial_m;
            }
        }
    }
}

} // namespace

layout analog_start(const problem& task)
{
    start_contest contest(task);
    contest.best = task.scenario.array.positions_m;
    contest.score(task.scenario.array.positions_m);
    const int count = task.scenario.array.subarrays, square = square_columns(count);
    std::vector<int> shapes{ std::max(square / 2, 1),
                             square,
                             std::min(2 * square, count) };
    shapes.erase(std::unique(shapes.begin(), shapes.end()), shapes.end());
    for (int columns : shapes)
        search_pitches(task, columns, contest);
    return contest.best;
}

} // namespace gr::movant
