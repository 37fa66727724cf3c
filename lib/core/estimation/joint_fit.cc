// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/joint_fit.h"
#include "core/base/check.h"
#include "core/base/random.h"
#include "core/estimation/scan_check.h"

#include <algorithm>

namespace gr::movant {
namespace {

//! Whether each chain has just one sample, as that of a fixed antenna has, while another
//! has more. Its gain then explains that sample whatever the paths are.
std::vector<bool> lone_chains(const field_samples& all, int chains)
{
    std::vector<int> counts(chains);
    for (int chain : all.chains)
        ++counts[chain];
    const bool any_scanned = *std::max_element(counts.begin(), counts.end()) > 1;
    std::vector<bool> lone;
    lone.reserve(chains);
    for (int count : counts)
        lone.push_back(any_scanned && count == 1);
    return lone;
}

} // namespace

user_model split_held_out(int user, const field_samples& all, int chains)
{
    const std::string key = text("user ", user);
    if (all.size() < min_samples_to_fit)
        throw bad_value(
            key,
            text("has ", all.size(), " samples, but a fit needs ", min_samples_to_fit));
    if (all.values.cwiseAbs().maxCoeff() < 1e-30)
        throw bad_value(key, "all samples are zero");
    if (all.positions_m.colwise().minCoeff() == all.positions_m.colwise().maxCoeff())
        throw bad_value(key, "all samples are at one position");
    // One at random of each five in a row, so that no pattern of the scan is held out.
    random_source random(0, purpose::scoring_drops);
    const std::vector<bool> lone = lone_chains(all, chains);
    std::vector<Eigen::Index> used, held_out, informative;
    for (Eigen::Index i = 0; i < all.size(); ++i)
        (lone[all.chains[i]] ? used : informative).push_back(i);
    for (std::size_t i = 0, chosen = 0; i < informative.size(); ++i) {
        if (i % 5 == 0)
            chosen = i + random.bits() % std::min<std::size_t>(5, informative.size());
        (i == chosen ? held_out : used).push_back(informative[i]);
    }
    return { user, all, all.subset(used), all.subset(held_out), {} };
}

joint_fit::joint_fit(const path_fitter& fitter,
                     std::vector<user_model> models,
                     int chains)
    : fitter(fitter), users(std::move(models)), chain_gains(complex_vector::Ones(chains))
{
}

void joint_fit::find_paths(const std::string& task)
{
    if (chain_gains.size() > 1)
        guess_chain_gains();
    // A path found under poor chain gains may be false, so the last round starts
    // afresh.
    for (int round = 0; round < (chain_gains.size() > 1 ? 3 : 1); ++round) {
        for (user_model& model : users) {
            if (round == 2)
                model.sources.clear();
            fitter.select_paths(corrected(model.used),
                                model.sources,
                                text("user ", model.user, ": ", task));
        }
        refine();
    }
}

void joint_fit::refine()
{
    for (int round = 0; round < 30; ++round) {
        for (user_model& model : users)
            fitter.refine(corrected(model.used), model.sources);
        if (chain_gains.size() == 1 || update_chain_gains() < 1e-4)
            return;
    }
}

field_samples joint_fit::corrected(field_samples samples) const
{
    for (Eigen::Index i = 0; i < samples.size(); ++i)
        samples.values[i] /= chain_gains[samples.chains[i]];
    return samples;
}

complex_vector joint_fit::gains(const user_model& model) const
{
    return fitter.gains(corrected(model.used), model.sources);
}

complex_vector joint_fit::predicted(const user_model& model,
                                    const field_samples& at) const
{
    return fitter.field(at.positions_m, model.sources, gains(model));
}

fit_score joint_fit::score(const user_model& model, const field_samples& at) const
{
    return score_of(corrected(at).values, predicted(model, at));
}

void joint_fit::guess_chain_gains()
{
    complex_vector total = complex_vector::Zero(chain_gains.size());
    for (user_model& model : users) {
        model.sources = { fitter.peaks(model.used, true).front().source };
        const complex_vector wave =
            fitter.field(model.used.positions_m, model.sources, complex_vector::Ones(1));
        complex_vector correlations = complex_vector::Zero(total.size());
        for (Eigen::Index i = 0; i < wave.size(); ++i)
            correlations[model.used.chains[i]] +=
                model.used.values[i] * std::conj(wave[i]);
        total += correlations *
                 std::polar(correlations.norm() / model.used.values.squaredNorm(),
                            -std::arg(total.dot(correlations)));
    }
    chain_gains =
        total.unaryExpr([](complex sum) { return std::polar(1.0, std::arg(sum)); });
}

double joint_fit::update_chain_gains()
{
    // The small prior leaves a chain with no samples where it is.
    complex_vector overlap = 1e-9 * chain_gains;
    real_vector energy = real_vector::Constant(chain_gains.size(), 1e-9);
    for (const user_model& model : users) {
        const complex_vector field = predicted(model, model.used);
        const double weight = 1 / model.used.values.squaredNorm();
        for (Eigen::Index i = 0; i < field.size(); ++i) {
            overlap[model.used.chains[i]] +=
                weight * model.used.values[i] * std::conj(field[i]);
            energy[model.used.chains[i]] += weight * std::norm(field[i]);
        }
    }
    complex_vector updated = overlap.cwiseQuotient(energy);
    const std::vector<bool> lone = lone_chains(users[0].all, updated.size());
    double power = 0;
    for (Eigen::Index n = 0; n < updated.size(); ++n)
        power += lone[n] ? 0 : std::norm(updated[n]);
    updated *= std::polar(std::sqrt(std::count(lone.begin(), lone.end(), false) / power),
                          -std::arg(updated[0]));
    return (std::exchange(chain_gains, updated) - updated).cwiseAbs().maxCoeff();
}

} // namespace gr::movant
