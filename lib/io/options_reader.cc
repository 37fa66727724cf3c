// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/options_reader.h"
#include "io/scenario_reader.h"

namespace gr::movant::io {

std::vector<std::string> option_keys()
{
    return { "architecture",
             "csi",
             "method",
             "seed",
             "drops",
             "drop_count",
             "regularization",
             "phase_bits",
             "effort",
             "time_limit_s",
             "max_move_m",
             "min_gain_db",
             "bandwidth_hz",
             "frequencies",
             "max_iterations",
             "tolerance",
             "initial_step_wavelengths",
             "step_shrink",
             "armijo_fraction" };
}

options read_options(const field& source)
{
    source.allow_keys(option_keys());
    const auto read_number = [&](const char* key, auto& value) {
        const auto given = source.find(key);
        if (given && given->value().kind != node::type::empty)
            value = given->number();
    };
    const auto read_count = [&](const char* key, int& value) {
        if (const auto given = source.find(key))
            value = given->count();
    };
    // The words are in the order of the enumerators.
    const auto read_choice =
        [&](const char* key, auto& value, const std::vector<std::string>& words) {
            if (const auto given = source.find(key))
                value = static_cast<std::decay_t<decltype(value)>>(given->choice(words));
        };

    options options;
    read_choice("architecture", options.architecture, { "digital", "analog" });
    read_choice("csi", options.csi, { "instantaneous", "statistical" });
    read_choice("method", options.method, { "auto", "paper" });
    if (const auto seed = source.find("seed"))
        options.seed = seed->whole_number(0, (1LL << 53) - 1);
    if (const auto drops = source.find("drops"))
        for (const field& item : drops->items())
            options.drops.push_back(read_users(item));
    read_choice("regularization", options.regularization, { "none", "mmse", "max_min" });
    read_count("phase_bits", options.phase_bits);
    read_number("effort", options.effort);
    read_number("time_limit_s", options.time_limit_s);
    read_number("max_move_m", options.max_move_m);
    read_number("min_gain_db", options.min_gain_db);
    read_number("bandwidth_hz", options.bandwidth_hz);
    read_count("frequencies", options.frequencies);
    read_count("drop_count", options.drop_count);
    read_count("max_iterations", options.paper.max_iterations);
    read_number("tolerance", options.paper.tolerance);
    read_number("initial_step_wavelengths", options.paper.initial_step_wavelengths);
    read_number("step_shrink", options.paper.step_shrink);
    read_number("armijo_fraction", options.paper.armijo_fraction);
    return options;
}

} // namespace gr::movant::io
