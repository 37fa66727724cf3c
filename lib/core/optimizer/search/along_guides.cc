// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/along_guides.h"
#include "core/optimizer/search/relocate.h"

#include <numeric>

namespace gr::movant {
namespace {

// These were tuned on 1 to 4 guides of 10 and 20 m at 28 GHz, 3 m above the users.

// The share of the points that is spread over the whole guide. The others lie around its
// antennas, within a few wavelengths and up to a share of its length.
constexpr double coarse_share = 0.2, nearest_wavelengths = 4, farthest_share = 0.25;

// Antennas that have been sent to a user settle within this many wavelengths.
constexpr double settling_wavelengths = 30;

constexpr int surveyed_points = 64;

// On average. Two guides trade their users only if both are regrouped at once.
constexpr double fewest_regrouped = 1.5;

std::vector<int> antennas_on(const problem& task, std::size_t guide)
{
    std::vector<int> antennas(task.scenario.array.waveguides->antennas);
    std::iota(antennas.begin(), antennas.end(), guide * antennas.size());
    return antennas;
}

//! Around the \p antennas in turn, with equally many in each octave of distance.
layout points_around(const problem& task,
                     const layout& positions_m,
                     const std::vector<int>& antennas,
                     int count,
                     double farthest_m,
                     random_source& random)
{
    const placement_rules& rules = task.base().rules;
    const double nearest_m =
        std::min(std::max(nearest_wavelengths * task.scenario.wavelength_m(),
                          2 * rules.pitch_m()[0]),
                 farthest_m);
    const double span = std::log(farthest_m / nearest_m);
    layout points_m(count, 2);
    for (int i = 0; i < count; ++i) {
        const int m = antennas[i % antennas.size()];
        const double reach_m = nearest_m * std::exp(span * random.uniform());
        points_m.row(i) = rules.snapped(
            m, positions_m.row(m) + place(random.uniform(-reach_m, reach_m), 0));
    }
    return points_m;
}

//! Where on a guide one antenna would reach a \p row of D best.
place strongest_point(const problem& task,
                      const solver_state& trial,
                      const drawn_drop& drop,
                      int antenna,
                      Eigen::Index row,
                      random_source& random)
{
    const layout points_m =
        points_in_reach(task.base().rules, antenna, surveyed_points, random);
    const scratch_matrix channel =
        task.candidate_channel(drop,
                               points_m,
                               trial.orientations_rad,
                               std::vector<int>(points_m.rows(), antenna));
    Eigen::Index best = 0;
    channel.row(row % channel.rows())
        .transpose()
        .cwiseProduct(task.transceiver.feed()->gains(points_m, {}))
        .cwiseAbs2()
        .maxCoeff(&best);
    return points_m.row(best);
}

} // namespace

void relocate_along_guides(const problem& task,
                           solver_state& trial,
                           int points,
                           int sweeps,
                           random_source& random)
{
    const placement_rules& rules = task.base().rules;
    const waveguides& guides = *task.scenario.array.waveguides;
    for (const int guide : shuffled(guides.y_m.size(), random)) {
        const std::vector<int> antennas = antennas_on(task, guide);
        const bool all_steps =
            rules.step_m() > 0 && rules.step_counts(antennas[0]).prod() <= points;
        const int coarse = all_steps ? points : std::ceil(coarse_share * points);
        const layout points_m =
            stacked(points_in_reach(rules, antennas[0], coarse, random),
                    points_around(task,
                                  trial.positions_m,
                                  antennas,
                                  points - coarse,
                                  farthest_share * (guides.x_m[1] - guides.x_m[0]),
                                  random));
        relocate(task, trial, points_m, sweeps, nullptr, antennas);
    }
}

void regroup_guides(const problem& task,
                    solver_state& trial,
                    double share,
                    int points,
                    random_source& random)
{
    const placement_rules& rules = task.base().rules;
    const drawn_drop& drop = task.drops[random.bits() % task.drops.size()];
    const std::vector<int> rows = shuffled(drop.rows(), random);
    std::vector<int> guides =
        shuffled(task.scenario.array.waveguides->y_m.size(), random);
    guides.resize(std::clamp<std::size_t>(
        std::round(std::max(share * guides.size(), fewest_regrouped) +
                   random.uniform(-0.5, 0.5)),
        1,
        guides.size()));
    const double settling_m = settling_wavelengths * task.scenario.wavelength_m();

    layout wanted_m = trial.positions_m;
    for (std::size_t i = 0; i < guides.size(); ++i) {
        const std::vector<int> antennas = antennas_on(task, guides[i]);
        const place centre_m = strongest_point(
            task, trial, drop, antennas[0], rows[i % rows.size()], random);
        for (std::size_t n = 0; n < antennas.size(); ++n)
            wanted_m.row(antennas[n]) =
                centre_m +
                place(settling_m * ((n + random.uniform()) / antennas.size() - 0.5), 0);
    }
    trial.positions_m = rules.nearest_allowed(wanted_m).value_or(trial.positions_m);
    // They find their phases there, before any may jump back.
    for (const int guide : guides) {
        const std::vector<int> antennas = antennas_on(task, guide);
        relocate(task,
                 trial,
                 points_around(
                     task, trial.positions_m, antennas, points / 2, settling_m, random),
                 1,
                 nullptr,
                 antennas);
    }
}

} // namespace gr::movant
