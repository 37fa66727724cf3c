// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/fit_checks.h"
#include "core/base/check.h"
#include "core/base/random.h"
#include "core/estimation/scan_check.h"
#include "core/estimation/scan_coverage.h"
#include "core/scene/trust.h"

#include <algorithm>

namespace gr::movant {
namespace {

// A fit that has proved itself on held-out samples also bridges two that are missing.
constexpr double pitches_bridged = 3;

// An alias of a path matters if it changes this share of the power between the samples.
constexpr double noticeable_share = 0.01;
constexpr int probes = 400;

// So much more error on the held-out samples is worth as much as one more path.
constexpr double db_per_path = 3;

layout points_in(const std::vector<rectangle>& places_m)
{
    random_source random(0, purpose::search);
    layout points_m(probes, 2);
    for (int i = 0; i < probes; ++i) {
        const rectangle& r = places_m[random.bits() % places_m.size()];
        points_m(i, 0) = random.uniform(r.x[0], r.x[1]);
        points_m(i, 1) = random.uniform(r.y[0], r.y[1]);
    }
    return points_m;
}

//! Whether another source fits a path's samples as well, but differs between them. On a
//! regular grid the held-out samples cannot show this, since they alias like the rest.
bool has_alias(const path_fitter& fitter,
               const field_samples& samples,
               const std::vector<bearing>& sources,
               const layout& probes_m)
{
    const complex_vector gains = fitter.gains(samples, sources);
    const complex_vector residual = fitter.residual(samples, sources);
    const double noticeable = std::max(noticeable_share * samples.values.squaredNorm(),
                                       residual.squaredNorm()) /
                              samples.size();
    for (std::size_t l = 0; l < sources.size(); ++l) {
        if (2 * std::norm(gains[l]) < noticeable)
            continue;
        const auto path_at = [&](const layout& points_m) {
            return fitter.field(points_m, { sources[l] }, gains.segment(l, 1));
        };
        field_samples alone = samples;
        alone.values = residual + path_at(samples.positions_m);
        for (const peak& alias : fitter.peaks(alone, false)) {
            if (fitter.is_significant(
                    samples, alias.energy, residual.squaredNorm(), sources.size()))
                break;
            const complex_vector alias_field = fitter.field(
                probes_m, { alias.source }, fitter.gains(alone, { alias.source }));
            if ((alias_field - path_at(probes_m)).squaredNorm() / probes > noticeable)
                return true;
        }
    }
    return false;
}

//! Lower is better. Waves that spread can imitate ones that converge, but it takes many.
double cost_db(const joint_fit& joint)
{
    double total_db = 0;
    for (const user_model& model : joint.users)
        total_db += joint.score(model, model.held_out).error_db +
                    db_per_path * model.sources.size();
    return total_db / joint.users.size();
}

} // namespace

trusted_region trusted_region_of(const joint_fit& joint,
                                 const user_model& model,
                                 const layout& positions_m,
                                 const place& centre_m,
                                 bool poor)
{
    // Samples half a wavelength apart fix the field between them, whatever the model.
    const double wavelength_m = joint.fitter.wavelength_m();
    std::vector<rectangle> certain_m =
        covered_places(positions_m, wavelength_m / 2, wavelength_m);
    const double pitch_m = sample_pitch_m(positions_m, wavelength_m);
    if (poor || pitches_bridged * pitch_m <= wavelength_m / 2)
        return { certain_m };
    std::vector<rectangle> bridged_m =
        covered_places(positions_m, pitches_bridged * pitch_m, wavelength_m);
    if (bridged_m == certain_m)
        return { certain_m };
    const progress_mark mark =
        joint.fitter.report(text("user ", model.user, ": looking for rival paths"));
    if (has_alias(joint.fitter,
                  joint.corrected(model.all),
                  model.sources,
                  points_in(bridged_m).rowwise() - centre_m))
        return { certain_m, true };
    return { bridged_m };
}

std::optional<fit_score> border_score(const joint_fit& joint, const user_model& model)
{
    const field_samples all = joint.corrected(model.all);
    const std::vector<bool> border =
        on_border(all.positions_m, joint.fitter.wavelength_m());
    std::vector<Eigen::Index> inner_rows, border_rows;
    for (Eigen::Index i = 0; i < all.size(); ++i)
        (border[i] ? border_rows : inner_rows).push_back(i);
    const field_samples inner = all.subset(inner_rows), outer = all.subset(border_rows);
    if (inner.size() < min_samples_to_fit || inner.values.isZero(0))
        return std::nullopt;
    std::vector<bearing> sources;
    joint.fitter.select_paths(
        inner, sources, text("user ", model.user, ": fitting without the border"));
    return score_of(outer.values,
                    joint.fitter.field(
                        outer.positions_m, sources, joint.fitter.gains(inner, sources)));
}

bool sign_looks_reversed(const joint_fit& joint)
{
    // One wave each way is a quick test. Two can look like one that converges, though.
    const progress_mark mark = joint.fitter.report("checking the sign of the phases");
    const int chains = joint.chain_gains.size();
    std::vector<user_model> reversed = joint.users;
    bool suspect = false;
    for (user_model& model : reversed) {
        const double as_given = joint.fitter.peaks(model.used, chains > 1)[0].energy;
        model.sources.clear();
        for (field_samples* part : { &model.all, &model.used, &model.held_out })
            part->values = part->values.conjugate();
        suspect = suspect || joint.fitter.is_significant(
                                 model.used,
                                 as_given,
                                 joint.fitter.peaks(model.used, chains > 1)[0].energy,
                                 1);
    }
    if (!suspect)
        return false;
    joint_fit other(joint.fitter, std::move(reversed), chains);
    other.find_paths("fitting with the other sign");
    return cost_db(other) < cost_db(joint) - db_per_path;
}

} // namespace gr::movant
