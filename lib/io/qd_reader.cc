// SPDX-License-Identifier: GPL-3.0-or-later
// The NIST Q-D tracer's qdOutput.json: a JSON object for each pair of nodes and of their
// antenna arrays (PAAs), one after another. Each quantity is a list for each time step.
// A file is mostly other time steps, so it is scanned and never held as a document.
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/channel/tracing.h"
#include "io/json_scanner.h"
#include "io/ray_reader.h"
#include "io/text_file.h"

#include <algorithm>
#include <boost/algorithm/string.hpp>
#include <cmath>

namespace gr::movant::io {
namespace {

//! One quantity of a link.
struct series {
    int time_steps = 0;
    std::vector<double> chosen;
};

struct link {
    std::map<std::string, int> ends;
    std::map<std::string, series> quantities;
};

//! The tracer's releases write PAA_TX or paaTx, and AODEL or aodEl.
std::string plain(const std::string& key)
{
    return boost::erase_all_copy(boost::to_lower_copy(key, std::locale::classic()), "_");
}

series read_series(json_scanner& json, int time_step)
{
    series read;
    json.each_item([&] {
        const bool wanted = read.time_steps++ == time_step;
        json.each_item([&] {
            const double value = json.number();
            if (wanted && read.chosen.size() == max_rays)
                json.fail(text("has more rays than the limit of ", max_rays));
            if (wanted)
                read.chosen.push_back(value);
        });
    });
    return read;
}

int read_node(json_scanner& json, const std::string& key)
{
    const double value = json.number();
    if (!(value >= 0 && value <= 1e9) || value != std::floor(value))
        json.fail(text(key, " is ", value, ", but must be a whole number from 0"));
    return static_cast<int>(value);
}

link read_link(json_scanner& json, int time_step)
{
    static const std::set<std::string> ends{ "tx", "rx", "paatx", "paarx" },
        quantities{ "delay", "gain", "phase", "aodel", "aodaz" };
    link read;
    json.each_key([&](const std::string& key) {
        const std::string name = plain(key);
        if (read.ends.count(name) || read.quantities.count(name))
            json.fail("duplicate key " + in_quotes(key));
        if (ends.count(name))
            read.ends[name] = read_node(json, key);
        else if (quantities.count(name))
            read.quantities[name] = read_series(json, time_step);
        else
            json.skip_value();
    });
    if (!read.ends.count("tx") || !read.ends.count("rx") ||
        !read.quantities.count("delay"))
        json.fail("expected a link with the keys TX, RX and Delay");
    return read;
}

void add_rays(const json_scanner& json, link& given, int time_step, trace& found)
{
    const int receiver = given.ends["rx"];
    const series& delays = given.quantities["delay"];
    if (!found.receivers.insert(receiver).second)
        json.fail(text("the link to receiver ", receiver, " comes twice"));
    if (delays.time_steps > 0 && time_step >= delays.time_steps)
        json.fail(text("has no time step ",
                       time_step,
                       "; they run from 0 to ",
                       delays.time_steps - 1));
    if (!delays.chosen.empty() && given.quantities["phase"].chosen.empty())
        json.fail(without_phases);
    const auto beside_delays = [&](const char* key) -> const std::vector<double>& {
        const series& other = given.quantities[plain(key)];
        if (other.chosen.size() != delays.chosen.size() ||
            (!delays.chosen.empty() && other.time_steps != delays.time_steps))
            json.fail(text(key, " must have a value for each Delay"));
        return other.chosen;
    };
    const auto &gains_db = beside_delays("Gain"), &phases_rad = beside_delays("Phase"),
               &zeniths_deg = beside_delays("AODEL"),
               &azimuths_deg = beside_delays("AODAZ");
    for (std::size_t l = 0; l < delays.chosen.size(); ++l) {
        if (std::isnan(delays.chosen[l]) && std::isnan(gains_db[l]))
            continue; // padding
        if (const auto fault = found.add(
                { receiver,
                  azimuths_deg[l] * M_PI / 180,
                  zeniths_deg[l] * M_PI / 180,
                  delays.chosen[l],
                  std::sqrt(from_db(gains_db[l])) * std::exp(complex(0, phases_rad[l])),
                  delays.chosen[l] * rounded_light_m_per_s }))
            json.fail(*fault);
    }
}

/*!
 * A specular ray's phase is pi for each reflection. Later releases add 2 pi f delay, with
 * the sign opposite to ours, and the file does not say so. Specular rays come first, so
 * the first that fits only one of the two rules tells.
 */
void remove_carrier_phase(const std::string& file, trace& found, double carrier_hz)
{
    // The file is in single precision.
    constexpr double phase_rounding_rad = 1e-5, delay_rounding = 2e-7;
    const auto turn_rad = [&](const ray& each) {
        return two_pi * carrier_hz * each.delay_s;
    };
    const auto is_real = [](const ray& each, double less_rad) {
        return std::abs(std::sin(std::arg(each.gain) - less_rad)) <
               phase_rounding_rad + delay_rounding * less_rad;
    };
    const auto telling =
        std::find_if(found.rays.begin(), found.rays.end(), [&](const ray& each) {
            return !is_real(each, 0) || !is_real(each, turn_rad(each));
        });
    if (telling == found.rays.end() || is_real(*telling, 0))
        return;
    if (is_real(*telling, turn_rad(*telling)))
        for (ray& each : found.rays)
            each.gain = std::conj(each.gain) * std::polar(1.0, turn_rad(each));
    else if (telling == found.rays.begin())
        throw std::invalid_argument(text(
            file,
            ": was traced at another carrier, since its first ray's phase is not one "
            "that the tracer gives at ",
            carrier_hz / 1e9,
            " GHz; give the scenario the tracer's carrier_hz"));
}

} // namespace

trace read_qd_json(const std::string& file,
                   double carrier_hz,
                   std::optional<int> transmitter,
                   int time_step)
{
    require_within("time_step", time_step, 0, 1e9);
    trace found;
    std::set<int> transmitters;
    bool other_arrays = false;
    try {
        const std::string content = read_text(file, max_trace_bytes);
        json_scanner json(file, content);
        const auto take_link = [&] {
            link read = read_link(json, time_step);
            transmitters.insert(read.ends["tx"]);
            transmitter = transmitter.value_or(read.ends["tx"]);
            if (read.ends["tx"] != transmitter)
                return;
            if (read.ends["paatx"] == 0 && read.ends["paarx"] == 0)
                add_rays(json, read, time_step, found);
            else
                other_arrays = true;
        };
        do {
            if (json.next() == '[') // as other tools save the links again
                json.each_item(take_link);
            else
                take_link();
        } while (json.next() != json_scanner::end);
        if (transmitters.empty())
            json.fail("has no links");
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(
            text(error.what(), transmitters.empty() ? ray_formats : ""));
    }
    if (found.receivers.empty())
        throw std::invalid_argument(
            text(file,
                 ": has no link from the first array of transmitter ",
                 transmitter.value_or(0),
                 "; its transmitters run from ",
                 *transmitters.begin(),
                 " to ",
                 *transmitters.rbegin()));
    remove_carrier_phase(file, found, carrier_hz);
    if (other_arrays)
        found.remarks.emplace_back(
            "of each node's antenna arrays, only the first is read");
    return found;
}

} // namespace gr::movant::io
