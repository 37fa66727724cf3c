// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/figures.h"
#include "core/base/median.h"
#include "core/base/units.h"
#include "core/beamforming/transceiver.h"

#include <algorithm>

namespace gr::movant {
namespace {

template <typename Pick>
double median_of(const std::vector<figures>& draws, const Pick& pick)
{
    std::vector<double> values(draws.size());
    std::transform(draws.begin(), draws.end(), values.begin(), pick);
    return median(std::move(values));
}

} // namespace

figures::figures(user_figures each, const options& options)
    : in_rates(each.sinr.size() == 0),
      sinr(in_rates ? each.rates_bps_per_hz : std::move(each.sinr)),
      sounded_sinr(sinr),
      rates(std::move(each.rates_bps_per_hz)),
      worst_sinr(sinr.minCoeff()),
      sum_rate(rates.sum()),
      weighted_rate(
          options.user_weights.empty()
              ? sum_rate
              : rates.dot(real_vector::Map(options.user_weights.data(), rates.size())))
{
}

void figures::average_in(const figures& next, int count, bool same_users)
{
    const auto blend = [&](auto& mean, const auto& value) {
        mean = (mean * (count - 1) + value) / count;
    };
    in_rates = next.in_rates;
    if (same_users)
        for (const auto member :
             { &figures::sinr, &figures::sounded_sinr, &figures::rates })
            blend(this->*member, next.*member);
    for (const auto member : { &figures::worst_sinr,
                               &figures::sum_rate,
                               &figures::weighted_rate,
                               &figures::custom_value })
        blend(this->*member, next.*member);
}

void figures::write_to(result& result, const options& options, bool for_each_user) const
{
    const auto floored_db = [&](double level) {
        return in_rates ? sinr_db_for(level) : to_db(floored(level));
    };
    if (for_each_user) {
        result.sinr_db = sinr.unaryExpr(floored_db);
        result.sounded_sinr_db = sounded_sinr.unaryExpr(floored_db);
        result.rates_bps_per_hz = rates;
    }
    result.min_sinr_db = floored_db(worst_sinr);
    result.sum_rate_bps_per_hz = sum_rate;
    result.objective_value = options.own_objective.value  ? custom_value
                             : is_for_worst_sinr(options) ? result.min_sinr_db
                                                          : weighted_rate;
}

figures typical_figures(const std::vector<figures>& stale,
                        const std::vector<figures>& sounded)
{
    figures typical = stale[0];
    for (std::size_t draw = 1; draw < stale.size(); ++draw)
        typical.average_in(stale[draw], draw + 1, true);
    for (Eigen::Index k = 0; k < typical.sinr.size(); ++k) {
        const auto sinr = [k](const figures& draw) { return draw.sinr[k]; };
        typical.sinr[k] = median_of(stale, sinr);
        typical.sounded_sinr[k] = median_of(sounded, sinr);
    }
    typical.worst_sinr =
        median_of(stale, [](const figures& draw) { return draw.worst_sinr; });
    return typical;
}

} // namespace gr::movant
