// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/interruption.h"
#include "core/base/random.h"
#include "core/estimation/path_fit.h"
#include "kernels/waves.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::movant {
namespace {

// The grid grows with the cube of the aperture, so a wider scan is searched in its
// middle.
constexpr double max_window_wavelengths = 80;
constexpr double waves_per_search = 4e8;
constexpr std::size_t min_samples = 160;
constexpr std::size_t peaks_kept = 12;

std::vector<Eigen::Index> within(const field_samples& samples, double window_m)
{
    std::vector<Eigen::Index> inside;
    for (Eigen::Index i = 0; i < samples.size(); ++i)
        if (samples.positions_m.row(i).cwiseAbs().maxCoeff() <= window_m / 2)
            inside.push_back(i);
    return inside;
}

//! The matched filter for a source is, by reciprocity, the field that the conjugated
//! samples radiate to it. Of too many samples some are drawn, strong ones more often.
std::map<int, std::vector<kernels::wave>>
reversed_waves(const field_samples& samples, std::size_t max_samples, bool by_chain)
{
    random_source random(0, purpose::search);
    std::vector<std::pair<double, Eigen::Index>> order;
    for (Eigen::Index i = 0; i < samples.size(); ++i)
        order.emplace_back(-std::abs(samples.values[i]) / (random.uniform() + 1e-9), i);
    std::sort(order.begin(), order.end());
    order.resize(std::min(order.size(), max_samples));
    std::map<int, std::vector<kernels::wave>> groups;
    for (const auto& [priority, i] : order)
        groups[by_chain ? samples.chains[i] : 0].push_back(
            { { samples.positions_m(i, 0), samples.positions_m(i, 1), 0 },
              std::conj(samples.values[i]) });
    return groups;
}

} // namespace

std::vector<bearing> path_fitter::candidates(const field_samples& samples,
                                             double window_m,
                                             bool chains_unknown) const
{
    const double step = d_wavelength_m / (2 * window_m);
    const double curvature_step_per_m = 2.5 * d_wavelength_m / (window_m * window_m);
    const int steps = 1 / step, shells = 2.5 / window_m / curvature_step_per_m + 2;
    std::vector<bearing> shell;
    for (int i = -steps; i <= steps; ++i)
        for (int j = -steps; j <= steps; ++j)
            if (std::hypot(i, j) * step <= 1)
                shell.push_back({ i * step, j * step, 0 });
    const auto groups = reversed_waves(
        samples,
        std::max<std::size_t>(min_samples, waves_per_search / (shell.size() * shells)),
        chains_unknown);

    // Each direction keeps its best range.
    std::vector<bearing> best = shell;
    real_vector best_correlation = real_vector::Constant(shell.size(), -1);
    real_matrix at_m(3, shell.size());
    complex_vector sum(shell.size());
    for (int s = 0; s < shells; ++s) {
        throw_if_stopped();
        for (std::size_t c = 0; c < shell.size(); ++c) {
            shell[c].curvature_per_m =
                std::max(s * curvature_step_per_m, min_curvature_per_m());
            at_m.col(c) = Eigen::Vector3d(shell[c].source_m().data());
        }
        real_vector correlation = real_vector::Zero(shell.size());
        for (const auto& [chain, group] : groups) {
            allow_interruption(kernels::work_per_wave * group.size() * shell.size());
            kernels::sum_waves(group,
                               { d_wavelength_m },
                               { &at_m(0, 0), &at_m(1, 0), shell.size(), &at_m(2, 0) },
                               { sum.data() });
            correlation += sum.cwiseAbs2() / group.size();
        }
        for (std::size_t c = 0; c < shell.size(); ++c)
            if (correlation[c] > best_correlation[c]) {
                best_correlation[c] = correlation[c];
                best[c] = shell[c];
            }
    }

    std::vector<bearing> tops;
    for (Eigen::Index top = 0;
         tops.size() < peaks_kept && best_correlation.maxCoeff(&top) >= 0;) {
        tops.push_back(best[top]);
        for (std::size_t c = 0; c < best.size(); ++c)
            if (std::abs(best[c].u - best[top].u) < 1.5 * step &&
                std::abs(best[c].v - best[top].v) < 1.5 * step)
                best_correlation[c] = -1;
    }
    return tops;
}

std::vector<peak> path_fitter::peaks(const field_samples& samples,
                                     bool chains_unknown) const
{
    double window_m = std::min(d_aperture_m, max_window_wavelengths * d_wavelength_m);
    const bool windowed = window_m < d_aperture_m;
    const field_samples middle =
        windowed ? samples.subset(within(samples, window_m)) : samples;
    if (windowed && middle.size() < 16)
        throw std::invalid_argument(
            "a scan over 80 wavelengths wide needs 16 or more samples in its middle 80; "
            "check the carrier and the unit of x and y");

    std::vector<peak> found;
    for (const bearing& start : candidates(middle, window_m, chains_unknown)) {
        std::vector<bearing> source{ start };
        for (double grown_m = window_m; grown_m < d_aperture_m; grown_m *= 1.5)
            refine(samples.subset(within(samples, grown_m)), source, chains_unknown);
        const double energy = refine(samples, source, chains_unknown);
        found.push_back({ source[0], energy });
    }
    std::stable_sort(found.begin(), found.end(), [](const peak& a, const peak& b) {
        return a.energy < b.energy;
    });
    return found;
}

} // namespace gr::movant
