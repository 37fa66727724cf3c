// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/measured_points.h"

#include <algorithm>
#include <map>
#include <queue>
#include <set>

namespace gr::movant {
namespace {

struct average {
    complex sum;
    int count = 0;

    complex value() const { return sum / static_cast<double>(count); }
};

using by_chain = std::map<int, average>;
using by_user = std::map<int, by_chain>;
using by_point = std::map<std::array<double, 2>, by_user>;

//! What two chains measured in common.
struct overlap {
    complex product; //!< Of the second's values and the first's conjugates.
    double first_energy = 0;
    double second_energy = 0;

    complex gain_ratio() const
    {
        return std::polar(std::sqrt(second_energy / first_energy), std::arg(product));
    }
};

struct chain_gain {
    int group; //!< Related chains have the same.
    complex gain;
};

//! For each chain, its overlap with each other. Pairing all with one chain of a cell
//! relates them just as well as pairing each with each.
std::map<int, std::map<int, overlap>> overlaps_of(const by_point& points)
{
    std::map<int, std::map<int, overlap>> overlaps;
    const auto add = [&](const auto& first, const auto& second) {
        overlap& common = overlaps[first.first][second.first];
        common.product += second.second.value() * std::conj(first.second.value());
        common.first_energy += std::norm(first.second.value());
        common.second_energy += std::norm(second.second.value());
    };
    for (const auto& [at_m, users] : points) {
        for (const auto& [user, chains] : users) {
            for (const auto& chain : chains) {
                add(*chains.begin(), chain);
                add(chain, *chains.begin());
            }
        }
    }
    return overlaps;
}

//! Along the strongest overlaps, which noise disturbs least: a maximum spanning forest.
std::map<int, chain_gain> relate_chains(const by_point& points)
{
    const auto overlaps = overlaps_of(points);
    std::map<int, chain_gain> gains;
    for (const auto& [first, unused] : overlaps) {
        std::vector<int> group;
        std::priority_queue<std::tuple<double, int, int>> edges; // strength, from, to
        for (edges.emplace(0, first, first); !edges.empty();) {
            const auto [strength, from, to] = edges.top();
            edges.pop();
            if (gains.count(to))
                continue;
            gains[to] = {
                first,
                to == first ? 1 : gains[from].gain * overlaps.at(from).at(to).gain_ratio()
            };
            group.push_back(to);
            for (const auto& [next, common] : overlaps.at(to))
                if (common.product != 0.0)
                    edges.emplace(std::abs(common.product), to, next);
        }
        double power = 0;
        for (int chain : group)
            power += std::norm(gains[chain].gain) / group.size();
        for (int chain : group)
            gains[chain].gain /= std::sqrt(power);
    }
    return gains;
}

bool each_user_has_one_group(const by_point& points,
                             const std::map<int, chain_gain>& gains)
{
    std::map<int, int> groups;
    for (const auto& [at_m, users] : points)
        for (const auto& [user, chains] : users)
            for (const auto& [chain, unused] : chains)
                if (const int group = gains.at(chain).group;
                    groups.emplace(user, group).first->second != group)
                    return false;
    return true;
}

} // namespace

measured_points tabulate(const scan& samples)
{
    by_point points;
    std::set<int> all_users;
    for (Eigen::Index i = 0; i < samples.values.size(); ++i) {
        const int user = samples.users.empty() ? 0 : samples.users[i];
        average& cell = points[{ samples.positions_m(i, 0), samples.positions_m(i, 1) }]
                              [user][samples.chains.empty() ? 0 : samples.chains[i]];
        cell.sum += samples.values[i];
        ++cell.count;
        all_users.insert(user);
    }
    const std::map<int, chain_gain> gains = relate_chains(points);
    const bool one_phase_per_row = each_user_has_one_group(points, gains);

    measured_points table{ layout(points.size(), 2),
                           complex_matrix(all_users.size(), points.size()) };
    Eigen::Index column = 0;
    for (const auto& [at_m, users] : points) {
        std::map<int, std::map<int, average>> groups; // and in each, the users
        for (const auto& [user, chains] : users) {
            for (const auto& [chain, measured] : chains) {
                average& cell =
                    groups[one_phase_per_row ? 0 : gains.at(chain).group][user];
                cell.sum += measured.sum / gains.at(chain).gain;
                cell.count += measured.count;
            }
        }
        const auto complete =
            std::find_if(groups.begin(), groups.end(), [&](const auto& group) {
                return group.second.size() == all_users.size();
            });
        if (complete == groups.end())
            continue;
        Eigen::Index row = 0;
        for (const auto& [user, cell] : complete->second)
            table.channel(row++, column) = cell.value();
        table.points_m.row(column++) << at_m[0], at_m[1];
    }
    return { table.points_m.topRows(column), table.channel.leftCols(column) };
}

} // namespace gr::movant
