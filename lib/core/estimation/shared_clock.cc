// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/shared_clock.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/geometry.h"
#include <gnuradio/movant/channel.h>

#include <algorithm>

namespace gr::movant {
namespace {

// A steady turn of up to half a cycle between two visits could be followed, but then
// every unsteady one would pass too. A phase that is lost passes this one time in three.
constexpr double max_turn_between_visits_rad = 1;

// Some hertz at 1 MS/s, and far above the noise of any frame that can be found.
constexpr double max_turn_between_frames_rad = 0.1;

void check_stops(const std::vector<clocked_stop>& stops)
{
    for (std::size_t s = 0; s < stops.size(); ++s) {
        const auto differs = [&](const complex_matrix& channel) {
            const complex_matrix& first = stops[0].channels[0];
            return channel.rows() != first.rows() || channel.cols() != first.cols();
        };
        if (stops[s].channels.empty() ||
            std::any_of(stops[s].channels.begin(), stops[s].channels.end(), differs))
            throw bad_value(indexed("stops", s), "needs channels, all of one size");
    }
}

complex_matrix mean_channel(const clocked_stop& stop)
{
    complex_matrix sum = stop.channels[0];
    for (std::size_t frame = 1; frame < stop.channels.size(); ++frame)
        sum += stop.channels[frame];
    return sum / static_cast<double>(stop.channels.size());
}

complex_matrix overlap(const clocked_stop& from, const clocked_stop& to)
{
    return mean_channel(to).cwiseProduct(mean_channel(from).conjugate());
}

//! The nearest visit home from stop \p s on, in its stream, going by \p step.
const clocked_stop* nearest_home(const std::vector<clocked_stop>& stops, int s, int step)
{
    const int count = stops.size();
    for (int i = s; i >= 0 && i < count && stops[i].stream == stops[s].stream; i += step)
        if (stops[i].home)
            return &stops[i];
    return nullptr;
}

//! Of the user whose overlaps, taken together, turn most.
double largest_turn_rad(const complex_matrix& overlaps)
{
    return overlaps.rowwise().sum().array().arg().abs().maxCoeff();
}

} // namespace

scan clocked_scan(const scenario& scenario, const std::vector<clocked_stop>& stops)
{
    check_stops(stops);
    const auto first = std::find_if(
        stops.begin(), stops.end(), [](const clocked_stop& stop) { return stop.home; });
    std::vector<place> places_m;
    std::vector<complex> values;
    scan samples{ scenario.carrier_hz, {}, {}, {}, {} };
    for (std::size_t s = 0; s < stops.size(); ++s) {
        const clocked_stop *before = nearest_home(stops, s, -1),
                           *after = nearest_home(stops, s, 1);
        if ((!before && !after) || (stops[s].home && &stops[s] != &*first))
            continue;
        real_matrix turns_rad = overlap(*first, before ? *before : *after).array().arg();
        if (before && after && after->time_s > before->time_s)
            turns_rad.array() += overlap(*before, *after).array().arg() *
                                 (stops[s].time_s - before->time_s) /
                                 (after->time_s - before->time_s);
        const auto back = [](double turn_rad) { return std::polar(1.0, -turn_rad); };
        const complex_matrix channel =
            mean_channel(stops[s]).cwiseProduct(turns_rad.unaryExpr(back));
        const layout antennas_m = antenna_positions(scenario, stops[s].positions_m);
        require_within("the channels' columns",
                       channel.cols(),
                       antennas_m.rows(),
                       antennas_m.rows());
        for (int k = 0; k < channel.rows(); ++k)
            for (int n = 0; n < channel.cols(); ++n) {
                places_m.emplace_back(antennas_m.row(n));
                values.push_back(channel(k, n));
                samples.users.push_back(k);
                samples.chains.push_back(n);
            }
    }
    samples.values = complex_vector::Map(values.data(), values.size());
    samples.positions_m.resize(places_m.size(), 2);
    std::copy(places_m.begin(), places_m.end(), samples.positions_m.rowwise().begin());
    return samples;
}

std::optional<std::string> clock_slip(const std::vector<clocked_stop>& stops)
{
    check_stops(stops);
    if (stops.empty())
        return std::nullopt;
    const auto turned = [](double turn_rad, const char* when) {
        return text(
            "they turn by ", std::lround(360 * turn_rad / two_pi), " degrees ", when);
    };
    complex_matrix by_frame = 0 * stops[0].channels[0];
    for (const clocked_stop& stop : stops)
        for (std::size_t f = 1; f < stop.channels.size(); ++f)
            by_frame += stop.channels[f].cwiseProduct(stop.channels[f - 1].conjugate());
    if (largest_turn_rad(by_frame) > max_turn_between_frames_rad)
        return turned(largest_turn_rad(by_frame), "from frame to frame");

    for (std::size_t s = 1; s < stops.size(); ++s) {
        const clocked_stop* before = nearest_home(stops, s - 1, -1);
        // A pause with no stop in it may be as long as it likes.
        if (!stops[s].home || stops[s - 1].home || !before ||
            before->stream != stops[s].stream)
            continue;
        const double turn_rad = largest_turn_rad(overlap(*before, stops[s]));
        if (turn_rad > max_turn_between_visits_rad)
            return turned(turn_rad, "between two visits to one place");
    }
    return std::nullopt;
}

} // namespace gr::movant
