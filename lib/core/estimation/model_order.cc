// SPDX-License-Identifier: GPL-3.0-or-later
// Model order selection: the part of path_fitter that decides on a model's paths.
#include "core/base/check.h"
#include "core/estimation/path_fit.h"

#include <algorithm>

namespace gr::movant {
namespace {

// A path is kept if it passes a likelihood-ratio test. On noise alone, one more path in
// one given cell lowers (complex degrees of freedom) x ln(residual energy) by an
// exponential variable of mean 1. So the best of all cells passes ln(cells) + 7 once in
// e^7 = 1,100 fits.
constexpr double false_path_margin = 7;

// Three coordinates and a complex gain are five real unknowns.
constexpr double complex_unknowns_per_path = 2.5;

// A residual this far below the samples is rounding, and no further path.
constexpr double exact_fit_share = 1e-10;

constexpr std::size_t peaks_tried_per_swap = 4;

//! Sources at an optimum.
struct candidate_model {
    std::vector<bearing> sources;
    double cost;   //!< As path_fitter::refine() returns it.
    double energy; //!< Of the residual alone.
};

struct model_search {
    const path_fitter& fitter;
    const field_samples& samples;

    candidate_model refined(std::vector<bearing> sources) const
    {
        const double cost = fitter.refine(samples, sources);
        return { sources, cost, fitter.residual(samples, sources).squaredNorm() };
    }

    //! The best that comes of adding one of the residual's first \p tries peaks.
    candidate_model with_one_more(const std::vector<bearing>& sources,
                                  std::size_t tries) const
    {
        field_samples residual = samples;
        if (!sources.empty())
            residual.values = fitter.residual(samples, sources);
        const std::vector<peak> peaks = fitter.peaks(residual, false);
        candidate_model best{};
        for (std::size_t i = 0; i < std::min(tries, peaks.size()); ++i) {
            std::vector<bearing> more = sources;
            more.push_back(peaks[i].source);
            if (candidate_model next = refined(std::move(more));
                i == 0 || next.cost < best.cost)
                best = std::move(next);
        }
        return best;
    }

    candidate_model without(std::vector<bearing> sources, std::size_t index) const
    {
        sources.erase(sources.begin() + index);
        return refined(std::move(sources));
    }

    //! A path must lower the residual itself, since splitting one lowers the penalty.
    bool worth_a_path(const candidate_model& more, const candidate_model& fewer) const
    {
        const std::size_t paths = more.sources.size();
        return fitter.is_significant(samples, fewer.cost, more.cost, paths) &&
               fitter.is_significant(samples, fewer.energy, more.energy, paths);
    }
};

} // namespace

bool path_fitter::is_significant(const field_samples& samples,
                                 double higher,
                                 double lower,
                                 std::size_t paths) const
{
    const double cells = std::pow(2 * d_aperture_m / d_wavelength_m + 1, 3);
    return higher > exact_fit_share * samples.values.squaredNorm() &&
           (samples.size() - complex_unknowns_per_path * paths) *
                   std::log(higher / lower) >
               std::log(cells) + false_path_margin;
}

void path_fitter::select_paths(const field_samples& samples,
                               std::vector<bearing>& sources,
                               const std::string& task) const
{
    const model_search search{ *this, samples };
    const auto grown = [&](const std::vector<bearing>& some) {
        const progress_mark mark = report(text(task, ", path ", some.size() + 1));
        return search.with_one_more(some, 1);
    };
    const std::size_t max_paths = d_options.max_paths;
    candidate_model best = sources.empty() ? grown({}) : search.refined(sources);
    while (best.sources.size() < max_paths &&
           best.energy > exact_fit_share * samples.values.squaredNorm()) {
        candidate_model more = grown(best.sources);
        if (!search.worth_a_path(more, best))
            break;
        best = std::move(more);
    }

    // Where the paths are too few for the field, the first ones found may not be the
    // best, so each is swapped for another on trial.
    const std::size_t swaps =
        best.sources.size() == max_paths && max_paths > 1 ? max_paths : 0;
    for (std::size_t swap = 0; swap < swaps; ++swap) {
        const progress_mark mark = report(text(task, ", trading path ", swap + 1));
        candidate_model other = search.with_one_more(
            search.without(best.sources, 0).sources, peaks_tried_per_swap);
        if (other.cost < best.cost)
            best = std::move(other);
        else
            std::rotate(
                best.sources.begin(), best.sources.begin() + 1, best.sources.end());
    }

    for (std::size_t l = best.sources.size(); l-- > 0 && best.sources.size() > 1;)
        if (candidate_model fewer = search.without(best.sources, l);
            !search.worth_a_path(best, fewer))
            best = std::move(fewer);
    sources = best.sources;
}

} // namespace gr::movant
