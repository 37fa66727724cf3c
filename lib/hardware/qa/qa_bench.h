// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/stage_driver.h"

#include <boost/test/unit_test.hpp>

namespace gr::movant::qa {

constexpr double bench_spacing_m = 0.04;

inline layout layout_of(const std::vector<place>& positions_m)
{
    layout rows_m(positions_m.size(), 2);
    for (std::size_t m = 0; m < positions_m.size(); ++m)
        rows_m.row(m) = positions_m[m];
    return rows_m;
}

//! Stages that can pass each other, on a table from -0.1 to 0.1 m on both axes.
inline scenario table_of(int subarrays, std::vector<rectangle> travel_m = {})
{
    scenario scenario;
    scenario.carrier_hz = 28e9;
    scenario.tx_power_dbm = 10;
    scenario.noise_dbm = -80;
    scenario.users.emplace_back().position_m = point{ 0, 0, 3 };
    scenario.array.subarrays = subarrays;
    scenario.array.region_m = { 0.2, 0.2 };
    scenario.array.min_spacing_m = bench_spacing_m;
    scenario.array.mechanics = mechanics::free;
    scenario.array.travel_m = std::move(travel_m);
    return completed(scenario);
}

//! A driver's setup, which keeps its warnings.
struct bench {
    explicit bench(const scenario& scenario, const stage_options& options = {})
        : setup{ scenario,
                 options,
                 { [] { return false; },
                   [this](const std::string& what) { warnings.push_back(what); } },
                 false }
    {
    }

    std::vector<std::string> warnings;
    const hardware::stage_setup setup;
};

//! For BOOST_CHECK_EXCEPTION.
inline auto says(const std::string& words)
{
    return [words](const std::exception& error) {
        return std::string(error.what()).find(words) != std::string::npos;
    };
}

} // namespace gr::movant::qa
