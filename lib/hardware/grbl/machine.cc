// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/machine.h"
#include "core/base/check.h"

#include <algorithm>
#include <iomanip>

namespace gr::movant::hardware::grbl {
namespace {

constexpr double mm_per_min = 60000; // in 1 m/s
constexpr auto fluidnc_home = "homing/mpos_mm", fluidnc_soft_limits = "soft_limits";

std::string axis_setting(std::size_t axis, const char* name)
{
    return text("/axes/", "xyzabc"[axis], '/', name);
}

} // namespace

real_vector machine::per_motor(int first, double if_absent) const
{
    return real_vector::NullaryExpr(motors.size(), [&](Eigen::Index i) {
        const double value = received.setting(first + motors[i].machine_axis).value_or(0);
        return value > 0 ? value : if_absent;
    });
}

real_vector machine::count_mm() const
{
    const std::vector<double> axes_mm = received.machine_mm();
    real_vector count(motors.size());
    for (std::size_t i = 0; i < motors.size(); ++i) {
        if (motors[i].machine_axis >= static_cast<int>(axes_mm.size()))
            return {};
        count[i] = axes_mm[motors[i].machine_axis];
    }
    return count;
}

std::deque<std::string> machine::named_queries() const
{
    std::deque<std::string> lines;
    for (const motor& each : motors)
        lines.push_back('$' + axis_setting(each.machine_axis, fluidnc_home));
    for (const std::string& name : soft_limits(true))
        lines.push_back('$' + name);
    return lines;
}

std::vector<std::string> machine::soft_limits(bool all) const
{
    // FluidNC's $20 is read-only, and tells of X alone. It checks axes that stand still
    // too.
    const std::size_t count =
        received.is_fluidnc ? std::min(received.machine_mm().size(), axis_letters.size())
                            : 1;
    std::vector<std::string> names;
    for (std::size_t axis = 0; axis < count; ++axis)
        if (const std::string name = received.is_fluidnc
                                         ? axis_setting(axis, fluidnc_soft_limits)
                                         : text(setting::soft_limits);
            all || received.setting(name) == 1)
            names.push_back(name);
    return names;
}

std::deque<std::string> machine::switching(const std::vector<std::string>& names,
                                           bool on) const
{
    std::deque<std::string> lines;
    for (const std::string& name : names)
        if (received.is_fluidnc)
            lines.insert(lines.end(),
                         { text('$', name, '=', std::boolalpha, on), '$' + name });
        else
            lines.insert(lines.end(), { text('$', name, '=', on), "$$" });
    return lines;
}

real_vector machine::home_mm() const
{
    if (received.is_fluidnc) {
        real_vector home(motors.size());
        for (std::size_t i = 0; i < motors.size(); ++i)
            home[i] = received.setting(axis_setting(motors[i].machine_axis, fluidnc_home))
                          .value_or(NAN);
        return home.hasNaN() ? real_vector() : home;
    }
    if (received.homes_to_zero)
        return real_vector::Zero(motors.size());
    const auto reversed = received.setting(setting::homing_reversed),
               pull_off_mm = received.setting(setting::pull_off_mm);
    real_vector home = per_motor(setting::travel_mm, NAN);
    if (!reversed || !pull_off_mm || home.hasNaN())
        return {};
    for (std::size_t i = 0; i < motors.size(); ++i)
        home[i] = static_cast<int>(*reversed) >> motors[i].machine_axis & 1
                      ? *pull_off_mm - home[i]
                      : -*pull_off_mm;
    return home;
}

double machine::longest_homing_s() const
{
    // It seeks over 1.5 times the travel, and may take its axes one after another.
    constexpr double min_s = 300, searched_travels = 1.5, spare_s = 60;
    const double rate =
        std::max(received.setting(setting::homing_mm_per_min).value_or(1e9), 1.0);
    return std::max(min_s,
                    spare_s + 60 * searched_travels *
                                  per_motor(setting::travel_mm, 0).sum() / rate);
}

double machine::step_m() const
{
    return 1e-3 / per_motor(setting::steps_per_mm, HUGE_VAL).minCoeff();
}

std::string machine::move_line(const real_vector& from_mm,
                               const real_vector& to_mm,
                               double speed_m_per_s) const
{
    const real_vector distance_mm = (to_mm - from_mm).cwiseAbs().array() + 1e-9;
    std::map<int, double> squares;
    std::string line = "G21 G90 G94 G53 G1";
    double longest_mm = 0;
    for (std::size_t i = 0; i < motors.size(); ++i) {
        squares[motors[i].subarray] += distance_mm[i] * distance_mm[i];
        longest_mm = std::max(longest_mm, std::sqrt(squares[motors[i].subarray]));
        line += text(' ',
                     axis_letters[motors[i].machine_axis],
                     std::fixed,
                     std::setprecision(4),
                     to_mm[i]);
    }
    const double minutes =
        std::max(longest_mm / (mm_per_min * speed_m_per_s),
                 distance_mm.cwiseQuotient(per_motor(setting::top_mm_per_min, HUGE_VAL))
                     .maxCoeff());
    return line +
           text(" F", std::fixed, std::setprecision(1), distance_mm.norm() / minutes);
}

std::vector<std::string> machine::warnings(double speed_m_per_s) const
{
    std::vector<std::string> found;
    if (soft_limits().empty() && received.setting(setting::hard_limits) == 0)
        found.emplace_back("its limits are off ($20=0, $21=0), so it can drive past its "
                           "switches and still report arrival");
    if (const double top_m_per_s =
            per_motor(setting::top_mm_per_min, HUGE_VAL).minCoeff() / mm_per_min;
        top_m_per_s < speed_m_per_s)
        found.push_back(text("its settings ($110 and on) hold it to ",
                             std::setprecision(3),
                             top_m_per_s,
                             " m/s, and not ",
                             speed_m_per_s));
    return found;
}

} // namespace gr::movant::hardware::grbl
