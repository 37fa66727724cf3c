// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/progress.h"
#include "core/base/units.h"
#include "core/estimation/fit_checks.h"
#include "core/estimation/scan_check.h"
#include "core/estimation/scan_coverage.h"

#include <algorithm>
#include <iomanip>
#include <map>

namespace gr::movant {
namespace {

constexpr auto reversed_sign_refusal =
    "the phases' sign looks reversed: their conjugates fit far better. Phases here fall "
    "with distance, as exp(-jkd). Add or drop --conjugate, or give --trust-sign if the "
    "sign is right (in Python, load_scan's conjugate and fit's trust_sign)";
constexpr auto line_warning =
    "the scan is a line, which fixes a source's distance from that line but not its side "
    "(along x, only y^2 + z^2). The sources are put level with it, and hold only on it";
constexpr auto ambiguity_warning =
    "the samples are too far apart to tell a path from its alias, so the sources may be "
    "false and the fit is trusted only at the samples. Scan at half a wavelength or "
    "finer, or at irregular places";

std::string poor_fit_warning(const user_fit& fitted, const fit_options& options)
{
    const bool all_used = static_cast<int>(fitted.paths.size()) == options.max_paths;
    return text(
        "the fit is poor: its error on held-out points is ",
        std::fixed,
        std::setprecision(1),
        fitted.held_out_error_db,
        " dB. ",
        all_used ? "It used all of max_paths, so more may help. " : "",
        "Look at the plot, and check the carrier, the unit of x and y, the noise, "
        "and that the phase held still during the scan");
}

//! Where one user was sampled.
struct user_positions {
    layout positions_m;
    std::optional<line> rail;
};

std::vector<path> fitted_paths(const user_model& model,
                               const complex_vector& gains,
                               const place& centre_m,
                               const std::optional<line>& rail)
{
    std::vector<path> paths;
    for (std::size_t l = 0; l < model.sources.size(); ++l) {
        const auto [x_m, y_m, z_m] = model.sources[l].source_m();
        const place foot_m = centre_m + place(x_m, y_m),
                    level_m = rail ? rail->nearest(foot_m) : foot_m;
        paths.push_back(
            { { level_m[0], level_m[1], std::hypot(z_m, (foot_m - level_m).norm()) },
              gains[l] });
    }
    std::sort(paths.begin(), paths.end(), [](const path& a, const path& b) {
        return std::abs(a.gain) > std::abs(b.gain);
    });
    return paths;
}

//! Finishes a user's fit from all its samples, and returns what is wrong with them.
std::vector<std::string> finish_user(user_fit& fitted,
                                     const joint_fit& joint,
                                     const user_model& model,
                                     const user_positions& places,
                                     const place& centre_m,
                                     const fit_options& options)
{
    const fit_score whole = joint.score(model, model.all);
    fitted.paths = fitted_paths(model, joint.gains(model), centre_m, places.rail);
    fitted.coherence = whole.coherence;
    fitted.error_db = whole.error_db;
    const bool poor = fitted.held_out_error_db > poor_fit_db;
    const trusted_region region =
        trusted_region_of(joint, model, places.positions_m, centre_m, poor);
    fitted.trusted_m = region.trusted_m;
    if (!options.diagnose)
        return {};
    if (const auto border = border_score(joint, model)) {
        fitted.border_coherence = border->coherence;
        fitted.border_error_db = border->error_db;
    }
    std::vector<std::string> warnings;
    if (poor)
        warnings.push_back(poor_fit_warning(fitted, options));
    if (places.rail)
        warnings.emplace_back(line_warning);
    if (region.ambiguous)
        warnings.emplace_back(ambiguity_warning);
    return warnings;
}

} // namespace

scan_fit fit(const scan& samples, const fit_options& options)
{
    const progress_mark mark("fit");
    check_scan(samples);
    require_within("max_paths", options.max_paths, 1, 64);
    const double wavelength_m = speed_of_light_m_per_s / samples.carrier_hz;
    const place lowest_m = samples.positions_m.colwise().minCoeff(),
                highest_m = samples.positions_m.colwise().maxCoeff();
    const place centre_m = (lowest_m + highest_m) / 2;
    field_samples all{ samples.positions_m, samples.values, samples.chains };
    all.chains.resize(all.size());

    std::map<int, std::vector<Eigen::Index>> rows;
    for (Eigen::Index i = 0; i < all.size(); ++i)
        rows[samples.users.empty() ? 0 : samples.users[i]].push_back(i);
    const int chains = *std::max_element(all.chains.begin(), all.chains.end()) + 1;
    std::vector<user_model> users;
    std::vector<user_positions> places;
    for (const auto& [user, indices] : rows) {
        field_samples of_user = all.subset(indices);
        const std::optional<line> rail = common_line(of_user.positions_m, wavelength_m);
        places.push_back({ of_user.positions_m, rail });
        // On a line, remove the stage's jitter, or the fit would infer a side from it.
        for (auto at_m : of_user.positions_m.rowwise())
            at_m = (rail ? rail->nearest(at_m) : place(at_m)) - centre_m;
        users.push_back(split_held_out(user, of_user, chains));
    }

    const path_fitter fitter(wavelength_m, (highest_m - lowest_m).maxCoeff(), options);
    joint_fit joint(fitter, std::move(users), chains);
    joint.find_paths("fitting");

    if (options.diagnose && !options.trust_sign && sign_looks_reversed(joint))
        throw std::invalid_argument(reversed_sign_refusal);
    scan_fit result;
    for (user_model& model : joint.users) {
        const fit_score held_out = joint.score(model, model.held_out);
        user_fit& fitted = result.users.emplace_back();
        fitted.user = model.user;
        fitted.held_out_coherence = held_out.coherence;
        fitted.held_out_error_db = held_out.error_db;
        model.used = model.all;
    }
    joint.refine();
    result.values.resize(all.size());
    progress_mark user_mark("check", places.size());
    for (std::size_t k = 0; k < places.size(); ++k) {
        user_mark.next();
        const user_model& model = joint.users[k];
        const complex_vector field = joint.predicted(model, model.all);
        const std::vector<Eigen::Index>& user_rows = rows[model.user];
        for (Eigen::Index i = 0; i < field.size(); ++i)
            result.values[user_rows[i]] =
                field[i] * joint.chain_gains[model.all.chains[i]];
        user_fit& fitted = result.users[k];
        const std::string prefix =
            places.size() > 1 ? text("user ", fitted.user, ": ") : "";
        for (const std::string& warning :
             finish_user(fitted, joint, model, places[k], centre_m, options))
            result.warnings.push_back(prefix + warning);
    }
    result.chain_gains = joint.chain_gains;
    return result;
}

} // namespace gr::movant
