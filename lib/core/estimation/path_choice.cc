// SPDX-License-Identifier: GPL-3.0-or-later
// The part of path_fitter that decides which paths a model has, and how many.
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

constexpr std::size_t peaks_tried_in_a_trade = 4;

//! Sources at an optimum.
struct trial {
    std::vector<bearing> sources;
    double cost;   //!< As path_fitter::refine() returns it.
    double energy; //!< Of the residual alone.
};

struct trials {
    const path_fitter& fitter;
    const field_samples& samples;

    trial refined(std::vector<bearing> sources) const
    {
        const double cost = fitter.refine(samples, sources);
        return { sources, cost, fitter.residual(samples, sources).squaredNorm() };
    }

    //! The best that comes of adding one of the residual's first \p tries peaks.
    trial with_one_more(const std::vector<bearing>& sources, std::size_t tries) const
    {
        field_samples rest = samples;
        if (!sources.empty())
            rest.values = fitter.residual(samples, sources);
        const std::vector<peak> peaks = fitter.peaks(rest, false);
        trial best{};
        for (std::size_t i = 0; i < std::min(tries, peaks.size()); ++i) {
            std::vector<bearing> more = sources;
            more.push_back(peaks[i].source);
            if (trial next = refined(std::move(more)); i == 0 || next.cost < best.cost)
                best = std::move(next);
        }
        return best;
    }

    trial without(std::vector<bearing> sources, std::size_t index) const
    {
        sources.erase(sources.begin() + index);
        return refined(std::move(sources));
    }

    //! A path must lower the residual itself, since splitting one lowers the penalty.
    bool worth_a_path(const trial& more, const trial& fewer) const
    {
        const std::size_t paths = more.sources.size();
        return fitter.tells_apart(samples, fewer.cost, more.cost, paths) &&
               fitter.tells_apart(samples, fewer.energy, more.energy, paths);
    }
};

} // namespace

bool path_fitter::tells_apart(const field_samples& samples,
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

void path_fitter::complete(const field_samples& samples,
                           std::vector<bearing>& sources,
                           const std::string& task) const
{
    const trials tried{ *this, samples };
    const auto grown = [&](const std::vector<bearing>& some) {
        const progress_mark mark = report(text(task, ", path ", some.size() + 1));
        return tried.with_one_more(some, 1);
    };
    const std::size_t most = d_options.max_paths;
    trial best = sources.empty() ? grown({}) : tried.refined(sources);
    while (best.sources.size() < most &&
           best.energy > exact_fit_share * samples.values.squaredNorm()) {
        trial more = grown(best.sources);
        if (!tried.worth_a_path(more, best))
            break;
        best = std::move(more);
    }

    // Where the paths are too few for the field, the early ones may be badly spent.
    const std::size_t trades = best.sources.size() == most && most > 1 ? most : 0;
    for (std::size_t turn = 0; turn < trades; ++turn) {
        const progress_mark mark = report(text(task, ", trading path ", turn + 1));
        trial other = tried.with_one_more(tried.without(best.sources, 0).sources,
                                          peaks_tried_in_a_trade);
        if (other.cost < best.cost)
            best = std::move(other);
        else
            std::rotate(
                best.sources.begin(), best.sources.begin() + 1, best.sources.end());
    }

    for (std::size_t l = best.sources.size(); l-- > 0 && best.sources.size() > 1;)
        if (trial fewer = tried.without(best.sources, l);
            !tried.worth_a_path(best, fewer))
            best = std::move(fewer);
    sources = best.sources;
}

} // namespace gr::movant
