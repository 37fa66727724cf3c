// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/zero_forcing.h"
#include "core/base/check.h"
#include "core/base/linear_algebra.h"
#include "core/scene/user_array.h"

#include <algorithm>

namespace gr::movant {
namespace {

std::string origin_prefix(const user& source)
{
    return source.origin.empty() ? "" : source.origin + ": ";
}

bool at_one_spot(const user& a, const user& b)
{
    const auto same_path = [](const path& p, const path& q) {
        return p.source_m == q.source_m && p.direction == q.direction && p.gain == q.gain;
    };
    return !a.array && !b.array && a.position_m == b.position_m &&
           a.line_of_sight == b.line_of_sight && (a.paths.empty() || a.gain == b.gain) &&
           std::equal(
               a.paths.begin(), a.paths.end(), b.paths.begin(), b.paths.end(), same_path);
}

std::string listed(const std::vector<int>& users)
{
    constexpr std::size_t max_listed = 12;
    std::string list;
    for (std::size_t i = 0; i < std::min(users.size(), max_listed); ++i)
        list += text(i == 0 ? "" : i + 1 == users.size() ? " and " : ", ", users[i]);
    return users.size() > max_listed
               ? text(list, " and ", users.size() - max_listed, " more")
               : list;
}

std::vector<complex_matrix>
sharing_power(const complex_matrix* channels, std::size_t count, double power_w)
{
    std::vector<complex_matrix> weights(count);
    double cost = 0;
    for (std::size_t s = 0; s < count; ++s) {
        weights[s] = pseudo_inverse(channels[s]);
        cost += weights[s].squaredNorm();
    }
    for (complex_matrix& each : weights)
        each *= std::sqrt(power_w / cost);
    return weights;
}

} // namespace

scratch_matrix pseudo_inverse(const complex_matrix& channel,
                              const std::vector<int>& users_of_rows)
{
    right_inverse inverse = invert_rows(channel);
    std::vector<int> users = inverse.dependent_rows;
    for (int& each : users)
        each = users_of_rows.empty() ? each : users_of_rows[each];
    users.erase(std::unique(users.begin(), users.end()), users.end());
    if (users.size() == 1)
        throw singular_channel(
            text("the channel is singular: nothing reaches user ", users[0]), users);
    if (!users.empty())
        throw singular_channel(
            text("the channel is singular: zero forcing cannot tell users ",
                 listed(users),
                 " apart from this layout"),
            users);
    return std::move(inverse.value);
}

void require_enough_chains(const drop& users, chain_count chains)
{
    const int count = users.size();
    int streams = 0;
    for (const user& each : users)
        streams += streams_of(each);
    if (count <= chains.count && streams > chains.count)
        throw bad_value("streams",
                        text("zero forcing cannot serve more streams than ",
                             chains.name,
                             ", and the users have ",
                             streams,
                             " for ",
                             chains.count,
                             "; give them fewer, or choose another regularization or "
                             "objective"));
    if (count > chains.count)
        throw std::invalid_argument(text(origin_prefix(users[chains.count]),
                                         "zero forcing cannot serve more users than ",
                                         chains.name,
                                         ", and there are ",
                                         count,
                                         " users for ",
                                         chains.count,
                                         " ",
                                         chains.name));
}

void require_separable(const drop& users, chain_count chains)
{
    require_enough_chains(users, chains);
    const int count = users.size();
    for (int b = 1; b < count; ++b)
        for (int a = 0; a < b; ++a)
            if (at_one_spot(users[a], users[b]))
                throw singular_channel(text(origin_prefix(users[b]),
                                            "users ",
                                            a,
                                            " and ",
                                            b,
                                            users[a].line_of_sight
                                                ? " are at the same position"
                                                : " have the same paths",
                                            ", so zero forcing cannot tell them apart"),
                                       { a, b });
}

std::vector<complex_matrix> zf_weights(const std::vector<complex_matrix>& channels,
                                       double power_w)
{
    return sharing_power(channels.data(), channels.size(), power_w);
}

complex_matrix zf_weights(const complex_matrix& channel, double power_w)
{
    return std::move(sharing_power(&channel, 1, power_w)[0]);
}

double zf_gain(const complex_matrix& channel, complex_matrix* channel_gradient)
{
    // With Z = D D^H, d tr(Z^-1) = -2 Re sum(conj(Z^-2 D) .* dD).
    if (const auto inverse =
            hermitian_inverse(hermitian_product(channel, channel.adjoint()))) {
        const double gain = 1 / inverse->trace().real();
        if (channel_gradient)
            *channel_gradient =
                product(hermitian_product(*inverse, *inverse) * (2 * gain * gain),
                        channel)
                    .conjugate();
        return gain;
    }
    const right_inverse inverse = invert_rows(channel);
    if (!inverse.dependent_rows.empty()) {
        if (channel_gradient)
            channel_gradient->setZero(channel.rows(), channel.cols());
        return 0;
    }
    const double gain = 1 / inverse.value.squaredNorm();
    if (channel_gradient) {
        const scratch_matrix left = inverse.value.adjoint();
        *channel_gradient =
            product(product(left, inverse.value) * (2 * gain * gain), left).conjugate();
    }
    return gain;
}

real_vector precoded_sinr(const complex_matrix& channel,
                          const complex_matrix& weights,
                          double noise_w)
{
    real_matrix power_w = product(channel, weights).cwiseAbs2();
    const real_vector wanted_w = power_w.diagonal();
    power_w.diagonal().setConstant(noise_w);
    return wanted_w.cwiseQuotient(power_w.rowwise().sum());
}

} // namespace gr::movant
