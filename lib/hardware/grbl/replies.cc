// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/replies.h"
#include "io/text_file.h"

#include <cmath>
#include <sstream>
#include <utility>

namespace gr::movant::hardware::grbl {
namespace {

constexpr double largest_value = 1e9;

bool starts_with(const std::string& line, const char* start)
{
    return line.rfind(start, 0) == 0;
}

//! Empty unless all are numbers.
std::vector<double> numbers(const std::string& words, char separator)
{
    std::istringstream list(words);
    std::vector<double> values;
    for (std::string word; std::getline(list, word, separator);)
        if (!(std::abs(values.emplace_back(io::parse_number(word).value_or(NAN))) <=
              largest_value))
            return {};
    return values;
}

std::string explained(const std::string& line)
{
    static const std::map<std::string, const char*> meanings{
        { "ALARM:1", "a limit switch was hit" },
        { "ALARM:2", "the move passes a soft limit; check origin_mm and axes" },
        { "ALARM:3", "reset while moving, so the position is lost" },
        { "ALARM:6", "reset while homing, so the position is lost" },
        { "ALARM:8", "homing could not clear the switch" },
        { "ALARM:9", "homing found no switch; stock firmware also needs one on Z" },
        { "error:5", "homing is switched off in the controller" },
        { "error:9", "the controller is locked by an alarm" },
        { "error:45", "a limit switch is engaged" },
        { "error:46",
          "grblHAL makes no move until it has been homed, so the stages cannot first go "
          "to where homing is clear; take 4 (homing on startup required) from $22" },
        { "error:50", "the emergency stop is active" },
    };
    const auto found = meanings.find(line);
    return found == meanings.end() ? line : line + " (" + found->second + ")";
}

} // namespace

bool is_banner(const std::string& line) { return starts_with(line, "Grbl"); }

void replies::take(const std::string& line)
{
    if (line == "ok") {
        ++oks;
        ++changes;
    } else if (line.size() > 2 && line.front() == '<' && line.back() == '>') {
        take_report(line.substr(1, line.size() - 2));
    } else if (starts_with(line, "$")) {
        take_setting(line.substr(1));
    } else if (starts_with(line, "[VER:")) {
        is_fluidnc = line.find("FluidNC") != std::string::npos;
    } else if (starts_with(line, "[OPT:")) {
        homes_to_zero = line.find('Z') < line.find(',');
    } else if (starts_with(line, "error:") || starts_with(line, "ALARM:") ||
               is_banner(line)) {
        repeats = 0;
        if (fault.empty())
            fault = is_banner(line) ? "the controller was reset" : explained(line);
    }
}

void replies::take_setting(const std::string& assignment)
{
    // Some builds add the setting's meaning after a space.
    std::istringstream words(assignment.substr(0, assignment.find(' ')));
    std::string name, word;
    std::getline(std::getline(words, name, '='), word);
    const std::vector<double> value = numbers(word == "true"    ? "1"
                                              : word == "false" ? "0"
                                                                : word,
                                              '=');
    if (value.size() == 1)
        d_settings[name] = value[0];
}

void replies::take_report(const std::string& fields)
{
    std::istringstream list(fields);
    const std::string state_before = state;
    std::getline(list, state, '|');
    if (starts_with(state, "Alarm")) // grblHAL adds the cause
        state = "Alarm";
    const std::vector<double> position_before = std::exchange(d_position, {});
    for (std::string field; std::getline(list, field, '|');) {
        if (starts_with(field, "MPos:") || starts_with(field, "WPos:")) {
            d_work_coordinates = field[0] == 'W';
            d_position = numbers(field.substr(5), ',');
        } else if (starts_with(field, "WCO:")) {
            d_work_offset = numbers(field.substr(4), ',');
        }
    }
    repeats = state == state_before ? repeats + 1 : 1;
    changes += state != state_before || d_position != position_before;
}

std::vector<double> replies::machine_mm() const
{
    if (d_work_coordinates && d_work_offset.size() != d_position.size())
        return {};
    std::vector<double> machine = d_position;
    for (std::size_t axis = 0; axis < machine.size(); ++axis)
        machine[axis] = (machine[axis] + (d_work_coordinates ? d_work_offset[axis] : 0)) *
                        (setting(setting::inches) == 1 ? 25.4 : 1);
    return machine;
}

std::optional<double> replies::setting(const std::string& name) const
{
    const auto found = d_settings.find(name);
    return found == d_settings.end() ? std::nullopt : std::optional(found->second);
}

bool replies::is_held() const
{
    return starts_with(state, "Hold") || starts_with(state, "Door");
}

bool replies::has_braked() const
{
    return state == "Hold:0" || state == "Door:0" || state == "Door:1";
}

} // namespace gr::movant::hardware::grbl
