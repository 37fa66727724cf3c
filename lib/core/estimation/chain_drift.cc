// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/chain_drift.h"
#include "core/base/check.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace gr::movant {
namespace {

constexpr int segments = 3;
constexpr std::size_t min_rows = 18;  // fewer leave a segment's variance poorly known
constexpr std::size_t max_rows = 96;  // more find slower drift, but later
constexpr double standard_errors = 3; // by which each segment's CFO must exceed 0
constexpr double min_reference_power = 0.1; // of the mean chain's power
constexpr double same_offset = 0.2;         // relative: such chains are named together

// Under this coherence of the rotation from row to row, a phase is noise and cannot be
// unwrapped.
constexpr double min_coherence = 0.7;

complex relative(const chain_drift::sounding& each, int chain, int reference)
{
    return each.row[chain] * std::conj(each.row[reference]);
}

//! One CFO by linear regression of phase on time, with an intercept for each user.
class cfo_regression
{
public:
    void add(const real_vector& times_s, const real_vector& phases_rad, double weight)
    {
        const Eigen::ArrayXd t = times_s.array() - times_s.mean(),
                             p = phases_rad.array() - phases_rad.mean();
        d_tt += weight * t.square().sum();
        d_tp += weight * (t * p).sum();
        d_pp += weight * p.square().sum();
        d_freedom += double(t.size() - 1);
    }
    double hz() const { return d_tp / d_tt / (2 * M_PI); }
    double error_hz() const
    {
        const double residual = std::max(d_pp - d_tp * d_tp / d_tt, 0.0);
        return std::sqrt(residual / (d_freedom - 1) / d_tt) / (2 * M_PI);
    }

private:
    // Weighted sums of products of time t and phase p, and the degrees of freedom.
    double d_tt = 0, d_tp = 0, d_pp = 0, d_freedom = 0;
};

std::string rounded(double value)
{
    const double unit = std::pow(10, std::floor(std::log10(std::abs(value))) - 1);
    return text(std::round(value / unit) * unit);
}

} // namespace

std::string drift_finding::describe() const
{
    std::vector<double> left_hz = offsets_hz;
    std::string groups;
    for (const double first_hz : left_hz) {
        if (first_hz == 0)
            continue;
        std::string chains;
        double sum_hz = 0;
        int count = 0;
        for (std::size_t n = 0; n < left_hz.size(); ++n)
            if (std::abs(left_hz[n] / first_hz - 1) < same_offset) {
                chains += text(count++ ? ", " : "", n);
                sum_hz += std::exchange(left_hz[n], 0);
            }
        groups += text(groups.empty() ? "" : ", and ",
                       count > 1 ? "chains " : "chain ",
                       chains,
                       " by about ",
                       rounded(sum_hz / count),
                       " Hz");
    }
    return text("the transmitter's chains drift from chain ",
                reference,
                ": ",
                groups,
                " (give or take multiples of ",
                std::setprecision(4),
                ambiguity_hz,
                " Hz). Put all its boxes on one 10 MHz reference");
}

chain_drift::chain_drift(int users, int chains, double min_hz)
    : d_chains(chains), d_min_hz(min_hz)
{
    require_within("users", users, 1, limits::users);
    require_within("chains", chains, 1, limits::antennas);
    require_within("min_hz", min_hz, 0, limits::carrier_hz);
    d_records.resize(users);
}

void chain_drift::add(int user, const complex_vector& row, double time_s)
{
    require_within("user", user, 0, double(d_records.size() - 1));
    if (row.size() != d_chains)
        throw bad_value("row", text("has ", row.size(), " chains, and not ", d_chains));
    const double norm = row.norm();
    if (!std::isnormal(norm) || !std::isfinite(time_s))
        return;
    record& rows = d_records[user];
    if (!rows.empty() && time_s <= rows.back().time_s)
        rows.clear();
    if (rows.size() == max_rows)
        rows.pop_front();
    rows.push_back({ time_s, row / norm });
}

void chain_drift::clear()
{
    for (record& rows : d_records)
        rows.clear();
}

int chain_drift::reference_chain() const
{
    real_vector powers = real_vector::Zero(d_chains);
    for (const record& rows : d_records)
        for (const sounding& each : rows)
            powers += each.row.cwiseAbs2();
    int chain = 0;
    while (powers[chain] < min_reference_power * powers.mean())
        ++chain;
    return chain;
}

double chain_drift::shortest_interval_s() const
{
    double shortest_s = INFINITY;
    for (const record& rows : d_records)
        for (std::size_t i = 1; i < rows.size(); ++i)
            shortest_s = std::min(shortest_s, rows[i].time_s - rows[i - 1].time_s);
    return shortest_s;
}

double chain_drift::offset_hz(int chain, int reference, double interval_s) const
{
    // Neighbouring rows give a coarse CFO, with which the phases can be unwrapped
    // across lost frames too.
    complex rotation = 0;
    double max_rotation = 0;
    for (const record& rows : d_records)
        for (std::size_t i = 1; i < rows.size(); ++i)
            if (rows[i].time_s - rows[i - 1].time_s < 1.5 * interval_s) {
                const complex step = relative(rows[i], chain, reference) *
                                     std::conj(relative(rows[i - 1], chain, reference));
                rotation += step;
                max_rotation += std::abs(step);
            }
    if (std::abs(rotation) <= min_coherence * max_rotation)
        return 0;
    const double coarse_rad_per_s = std::arg(rotation) / interval_s;

    std::array<cfo_regression, segments> by_segment;
    cfo_regression whole;
    for (const record& rows : d_records) {
        if (rows.size() < min_rows)
            continue;
        const auto count = Eigen::Index(rows.size());
        real_vector times_s(count), phases_rad(count);
        double weight = 0;
        for (Eigen::Index i = 0; i < count; ++i) {
            const complex value = relative(rows[i], chain, reference);
            times_s[i] = rows[i].time_s;
            const double expected_rad =
                i ? phases_rad[i - 1] + coarse_rad_per_s * (times_s[i] - times_s[i - 1])
                  : 0;
            phases_rad[i] =
                expected_rad + std::remainder(std::arg(value) - expected_rad, 2 * M_PI);
            weight += std::norm(value) / double(count);
        }
        whole.add(times_s, phases_rad, weight);
        for (int i = 0; i < segments; ++i) {
            const Eigen::Index first = count * i / segments,
                               length = count * (i + 1) / segments - first;
            by_segment[i].add(times_s.segment(first, length),
                              phases_rad.segment(first, length),
                              weight);
        }
    }
    // Without rows the CFOs are NaN, and fail this.
    const double sign = std::copysign(1, whole.hz());
    const bool steady =
        std::all_of(by_segment.begin(), by_segment.end(), [&](const auto& regression) {
            return sign * regression.hz() >
                   std::max(d_min_hz, standard_errors * regression.error_hz());
        });
    return steady ? whole.hz() : 0;
}

std::optional<drift_finding> chain_drift::find() const
{
    const double interval_s = shortest_interval_s();
    drift_finding found{ reference_chain(),
                         std::vector<double>(d_chains),
                         1 / interval_s };
    bool any = false;
    for (int chain = 0; chain < d_chains; ++chain)
        if (chain != found.reference) {
            found.offsets_hz[chain] = offset_hz(chain, found.reference, interval_s);
            any = any || found.offsets_hz[chain] != 0;
        }
    return any ? std::optional(found) : std::nullopt;
}

} // namespace gr::movant
