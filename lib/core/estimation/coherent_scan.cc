// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/scene/geometry.h"
#include <gnuradio/movant/channel.h>
#include <gnuradio/movant/scan.h>

#include <algorithm>

namespace gr::movant {
namespace {

//! All that one antenna measured at one place.
struct visit {
    int chain;
    place position_m;
    complex_vector sum;
    int count = 0;
};

complex unit(complex value) { return std::polar(1.0, std::arg(value)); }

//! The phases c that best satisfy before = diag(user phases) * after * diag(c).
complex_vector chain_corrections(const complex_matrix& before,
                                 const complex_matrix& after)
{
    const complex_matrix overlap = before.cwiseProduct(after.conjugate());
    complex_vector by_chain = overlap.row(0).unaryExpr(&unit);
    for (int round = 0; round < 20; ++round) {
        const complex_vector by_user =
            overlap.lazyProduct(by_chain.conjugate()).unaryExpr(&unit);
        by_chain = overlap.transpose().lazyProduct(by_user.conjugate()).unaryExpr(&unit);
    }
    return by_chain;
}

scan averaged(const std::vector<visit>& visits, Eigen::Index users, double carrier_hz)
{
    scan samples{ carrier_hz,
                  layout(visits.size() * users, 2),
                  complex_vector(visits.size() * users),
                  {},
                  {} };
    for (Eigen::Index k = 0, row = 0; k < users; ++k) {
        for (const visit& place : visits) {
            samples.positions_m.row(row) = place.position_m;
            samples.values[row++] = place.sum[k] / static_cast<double>(place.count);
            samples.users.push_back(k);
            samples.chains.push_back(place.chain);
        }
    }
    return samples;
}

} // namespace

scan coherent_scan(const scenario& given, const std::vector<scan_stop>& stops)
{
    const scenario scenario = completed(given);
    const Eigen::Index users = scenario.users.size(),
                       antennas = scenario.array.antennas();
    const double tolerance_m = scenario.wavelength_m() / 50;
    std::vector<visit> visits;
    std::vector<std::size_t> standing(antennas); // each antenna's latest visit
    complex_vector corrections = complex_vector::Ones(antennas);
    complex_matrix known(users, antennas);

    for (std::size_t s = 0; s < stops.size(); ++s) {
        const scan_stop& stop = stops[s];
        if (stop.channel.rows() != users || stop.channel.cols() != antennas ||
            !stop.channel.allFinite())
            throw bad_value(
                indexed("stops", s),
                text("needs a channel of ", users, " x ", antennas, " finite values"));
        const layout antennas_m = antenna_positions(scenario, stop.positions_m);
        std::vector<bool> still(antennas, false);
        for (Eigen::Index n = 0; s > 0 && n < antennas; ++n) {
            const visit& last = visits[standing[n]];
            still[n] = (last.position_m - antennas_m.row(n)).norm() < tolerance_m;
            known.col(n) = last.sum * (still[n] ? 1.0 / last.count : 0.0);
        }
        const auto still_count = std::count(still.begin(), still.end(), true);
        if (s > 0 && still_count < (stop.restarted ? antennas : 1))
            throw bad_value(
                indexed("stops", s),
                stop.restarted
                    ? "follows a restart, but does not repeat the layout before it"
                    : "no antenna stood still, so it has no phase reference");
        if (s > 0 && stop.restarted)
            corrections = chain_corrections(known, stop.channel);

        complex_matrix channel = stop.channel * corrections.asDiagonal();
        for (Eigen::Index k = 0; s > 0 && k < users; ++k)
            channel.row(k) *= unit(channel.row(k).dot(known.row(k)));
        for (int n = 0; n < antennas; ++n) {
            if (!still[n]) {
                standing[n] = visits.size();
                visits.push_back({ n, antennas_m.row(n), complex_vector::Zero(users) });
            }
            visits[standing[n]].sum += channel.col(n);
            ++visits[standing[n]].count;
        }
    }
    return averaged(visits, users, scenario.carrier_hz);
}

} // namespace gr::movant
