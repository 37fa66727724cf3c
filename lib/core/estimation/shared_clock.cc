// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/shared_clock.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/geometry.h"
#include <gnuradio/movant/channel.h>

#include <algorithm>

namespace gr::movant {
namespace {

// A steady drift of up to half a cycle between two visits could be tracked, but then
// every unsteady one would pass too. A phase that is lost passes this one time in three.
constexpr double max_drift_between_visits_rad = 1;

// A CFO of some hertz at 1 MS/s, and far above the noise of any frame that can be found.
constexpr double max_drift_between_frames_rad = 0.1;

void check_soundings(const std::vector<clocked_sounding>& soundings)
{
    for (std::size_t s = 0; s < soundings.size(); ++s) {
        const auto differs = [&](const complex_matrix& channel) {
            const complex_matrix& first = soundings[0].channels[0];
            return channel.rows() != first.rows() || channel.cols() != first.cols();
        };
        if (soundings[s].channels.empty() || std::any_of(soundings[s].channels.begin(),
                                                         soundings[s].channels.end(),
                                                         differs))
            throw bad_value(indexed("stops", s), "needs channels, all of one size");
    }
}

complex_matrix mean_channel(const clocked_sounding& sounding)
{
    complex_matrix sum = sounding.channels[0];
    for (std::size_t frame = 1; frame < sounding.channels.size(); ++frame)
        sum += sounding.channels[frame];
    return sum / static_cast<double>(sounding.channels.size());
}

complex_matrix correlation_between(const clocked_sounding& from,
                                   const clocked_sounding& to)
{
    return mean_channel(to).cwiseProduct(mean_channel(from).conjugate());
}

//! The nearest visit home from sounding \p s on, in its stream, going by \p step.
const clocked_sounding*
nearest_home(const std::vector<clocked_sounding>& soundings, int s, int step)
{
    const int count = soundings.size();
    for (int i = s; i >= 0 && i < count && soundings[i].stream == soundings[s].stream;
         i += step)
        if (soundings[i].home)
            return &soundings[i];
    return nullptr;
}

//! Of the user whose overlaps, taken together, rotate most.
double max_rotation_rad(const complex_matrix& overlaps)
{
    return overlaps.rowwise().sum().array().arg().abs().maxCoeff();
}

} // namespace

scan clocked_scan(const scenario& scenario,
                  const std::vector<clocked_sounding>& soundings)
{
    check_soundings(soundings);
    const auto first =
        std::find_if(soundings.begin(),
                     soundings.end(),
                     [](const clocked_sounding& sounding) { return sounding.home; });
    std::vector<place> places_m;
    std::vector<complex> values;
    scan samples{ scenario.carrier_hz, {}, {}, {}, {} };
    for (std::size_t s = 0; s < soundings.size(); ++s) {
        const clocked_sounding *before = nearest_home(soundings, s, -1),
                               *after = nearest_home(soundings, s, 1);
        if ((!before && !after) || (soundings[s].home && &soundings[s] != &*first))
            continue;
        real_matrix drift_rad =
            correlation_between(*first, before ? *before : *after).array().arg();
        if (before && after && after->time_s > before->time_s)
            drift_rad.array() += correlation_between(*before, *after).array().arg() *
                                 (soundings[s].time_s - before->time_s) /
                                 (after->time_s - before->time_s);
        const auto derotation = [](double rotation_rad) {
            return std::polar(1.0, -rotation_rad);
        };
        const complex_matrix channel =
            mean_channel(soundings[s]).cwiseProduct(drift_rad.unaryExpr(derotation));
        const layout antennas_m = antenna_positions(scenario, soundings[s].positions_m);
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
    for (std::size_t i = 0; i < places_m.size(); ++i)
        samples.positions_m.row(i) = places_m[i];
    return samples;
}

std::optional<std::string> clock_slip(const std::vector<clocked_sounding>& soundings)
{
    check_soundings(soundings);
    if (soundings.empty())
        return std::nullopt;
    const auto describe = [](double rotation_rad, const char* when) {
        return text(
            "they turn by ", std::lround(360 * rotation_rad / two_pi), " degrees ", when);
    };
    complex_matrix by_frame = 0 * soundings[0].channels[0];
    for (const clocked_sounding& sounding : soundings)
        for (std::size_t f = 1; f < sounding.channels.size(); ++f)
            by_frame +=
                sounding.channels[f].cwiseProduct(sounding.channels[f - 1].conjugate());
    if (max_rotation_rad(by_frame) > max_drift_between_frames_rad)
        return describe(max_rotation_rad(by_frame), "from frame to frame");

    for (std::size_t s = 1; s < soundings.size(); ++s) {
        const clocked_sounding* before = nearest_home(soundings, s - 1, -1);
        // Drift during a pause with no sounding in it does no harm.
        if (!soundings[s].home || soundings[s - 1].home || !before ||
            before->stream != soundings[s].stream)
            continue;
        const double rotation_rad =
            max_rotation_rad(correlation_between(*before, soundings[s]));
        if (rotation_rad > max_drift_between_visits_rad)
            return describe(rotation_rad, "between two visits to one place");
    }
    return std::nullopt;
}

} // namespace gr::movant
