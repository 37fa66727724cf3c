// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/estimation/path_fit.h"
#include "core/estimation/scan_check.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::movant {
namespace {

struct user_model {
    int user;
    field_samples all;
    field_samples used;
    field_samples held_out;
    std::vector<bearing> sources;
};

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

user_model split(int user, const field_samples& all, int chains)
{
    const std::string key = text("user ", user);
    if (all.size() < fewest_samples_to_fit)
        throw bad_value(
            key,
            text(
                "has ", all.size(), " samples, but a fit needs ", fewest_samples_to_fit));
    if (all.values.cwiseAbs().maxCoeff() < 1e-30)
        throw bad_value(key, "all samples are zero");
    if (all.positions_m.colwise().minCoeff() == all.positions_m.colwise().maxCoeff())
        throw bad_value(key, "all samples are at one position");
    // One at random of each five in a row, so that no pattern of the scan is held out.
    random_source random(0, purpose::scoring_drops);
    const std::vector<bool> lone = lone_chains(all, chains);
    std::vector<Eigen::Index> used, held_out, telling;
    for (Eigen::Index i = 0; i < all.size(); ++i)
        (lone[all.chains[i]] ? used : telling).push_back(i);
    for (std::size_t i = 0, chosen = 0; i < telling.size(); ++i) {
        if (i % 5 == 0)
            chosen = i + random.bits() % std::min<std::size_t>(5, telling.size());
        (i == chosen ? held_out : used).push_back(telling[i]);
    }
    return { user, all, all.subset(used), all.subset(held_out), {} };
}

double coherence(const complex_vector& values, const complex_vector& model)
{
    complex sum;
    for (Eigen::Index i = 0; i < values.size(); ++i)
        sum += values[i] * std::polar(1.0, -std::arg(model[i]));
    return std::abs(sum) / (values.cwiseAbs().sum() + 1e-300);
}

double error_db(const complex_vector& values, const complex_vector& model)
{
    return to_db((values - model).squaredNorm() / (values.squaredNorm() + 1e-300) +
                 1e-30);
}

//! All users' paths, and the chain gains that they share, improved in turn.
class joint_fit
{
public:
    joint_fit(const path_fitter& fitter, std::vector<user_model>& users, int chains)
        : chain_gains(complex_vector::Ones(chains)), d_fitter(fitter), d_users(users)
    {
    }

    void find_paths()
    {
        if (chain_gains.size() > 1)
            guess_chain_gains();
        // A path found under poor chain gains may be false, so the last round starts
        // afresh.
        for (int round = 0; round < (chain_gains.size() > 1 ? 3 : 1); ++round) {
            for (user_model& model : d_users) {
                if (round == 2)
                    model.sources.clear();
                d_fitter.complete(corrected(model.used), model.sources);
            }
            refine();
        }
    }

    void refine()
    {
        for (int round = 0; round < 30; ++round) {
            for (user_model& model : d_users)
                d_fitter.refine(corrected(model.used), model.sources);
            if (chain_gains.size() == 1 || update_chain_gains() < 1e-4)
                return;
        }
    }

    field_samples corrected(field_samples samples) const
    {
        for (Eigen::Index i = 0; i < samples.size(); ++i)
            samples.values[i] /= chain_gains[samples.chains[i]];
        return samples;
    }

    complex_vector gains(const user_model& model) const
    {
        return d_fitter.gains(corrected(model.used), model.sources);
    }

    complex_vector predicted(const user_model& model, const field_samples& at) const
    {
        return d_fitter.field(at.positions_m, model.sources, gains(model));
    }

    complex_vector chain_gains;

private:
    //! From each user's strongest path, which can be found without knowing them.
    void guess_chain_gains()
    {
        complex_vector total = complex_vector::Zero(chain_gains.size());
        for (user_model& model : d_users) {
            model.sources = { d_fitter.search(model.used, true) };
            const complex_vector wave = d_fitter.field(
                model.used.positions_m, model.sources, complex_vector::Ones(1));
            complex_vector seen = complex_vector::Zero(total.size());
            for (Eigen::Index i = 0; i < wave.size(); ++i)
                seen[model.used.chains[i]] += model.used.values[i] * std::conj(wave[i]);
            total += seen * std::polar(seen.norm() / model.used.values.squaredNorm(),
                                       -std::arg(total.dot(seen)));
        }
        chain_gains =
            total.unaryExpr([](complex sum) { return std::polar(1.0, std::arg(sum)); });
    }

    //! Returns how much they changed.
    double update_chain_gains()
    {
        // The small prior leaves a chain with no samples where it is.
        complex_vector overlap = 1e-9 * chain_gains;
        real_vector energy = real_vector::Constant(chain_gains.size(), 1e-9);
        for (const user_model& model : d_users) {
            const complex_vector field = predicted(model, model.used);
            const double weight = 1 / model.used.values.squaredNorm();
            for (Eigen::Index i = 0; i < field.size(); ++i) {
                overlap[model.used.chains[i]] +=
                    weight * model.used.values[i] * std::conj(field[i]);
                energy[model.used.chains[i]] += weight * std::norm(field[i]);
            }
        }
        complex_vector updated = overlap.cwiseQuotient(energy);
        const std::vector<bool> lone = lone_chains(d_users[0].all, updated.size());
        double power = 0;
        for (Eigen::Index n = 0; n < updated.size(); ++n)
            power += lone[n] ? 0 : std::norm(updated[n]);
        updated *=
            std::polar(std::sqrt(std::count(lone.begin(), lone.end(), false) / power),
                       -std::arg(updated[0]));
        return (std::exchange(chain_gains, updated) - updated).cwiseAbs().maxCoeff();
    }

    const path_fitter& d_fitter;
    std::vector<user_model>& d_users;
};

std::vector<path>
fitted_paths(const user_model& model, const complex_vector& gains, const place& centre_m)
{
    std::vector<path> paths;
    for (std::size_t l = 0; l < model.sources.size(); ++l) {
        const auto [x_m, y_m, z_m] = model.sources[l].source_m();
        paths.push_back({ { x_m + centre_m[0], y_m + centre_m[1], z_m }, gains[l] });
    }
    std::sort(paths.begin(), paths.end(), [](const path& a, const path& b) {
        return std::abs(a.gain) > std::abs(b.gain);
    });
    return paths;
}

} // namespace

scan_fit fit(const scan& samples, const fit_options& options)
{
    check_scan(samples);
    require_within("max_paths", options.max_paths, 1, 64);
    const place lowest_m = samples.positions_m.colwise().minCoeff(),
                highest_m = samples.positions_m.colwise().maxCoeff();
    const place centre_m = (lowest_m + highest_m) / 2;
    field_samples all{ samples.positions_m.rowwise() - centre_m,
                       samples.values,
                       samples.chains };
    all.chains.resize(all.size());

    std::map<int, std::vector<Eigen::Index>> rows;
    for (Eigen::Index i = 0; i < all.size(); ++i)
        rows[samples.users.empty() ? 0 : samples.users[i]].push_back(i);
    const int chains = *std::max_element(all.chains.begin(), all.chains.end()) + 1;
    std::vector<user_model> users;
    users.reserve(rows.size());
    for (const auto& [user, indices] : rows)
        users.push_back(split(user, all.subset(indices), chains));

    const path_fitter fitter(speed_of_light_m_per_s / samples.carrier_hz,
                             (highest_m - lowest_m).maxCoeff(),
                             options);
    joint_fit joint(fitter, users, chains);
    joint.find_paths();

    scan_fit result;
    for (user_model& model : users) {
        const complex_vector values = joint.corrected(model.held_out).values,
                             field = joint.predicted(model, model.held_out);
        result.users.push_back(
            { model.user, {}, 0, 0, coherence(values, field), error_db(values, field) });
        model.used = model.all;
    }
    joint.refine();
    for (std::size_t k = 0; k < users.size(); ++k) {
        const complex_vector values = joint.corrected(users[k].all).values,
                             field = joint.predicted(users[k], users[k].all);
        result.users[k].paths = fitted_paths(users[k], joint.gains(users[k]), centre_m);
        result.users[k].coherence = coherence(values, field);
        result.users[k].error_db = error_db(values, field);
    }
    result.chain_gains = joint.chain_gains;
    return result;
}

} // namespace gr::movant
