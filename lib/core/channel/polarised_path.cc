// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/polarised_path.h"
#include "core/scene/paths.h"

#include <algorithm>

namespace gr::movant {
namespace {

//! The vertical and horizontal unit fields of a wave that travels along \p direction.
struct basis {
    explicit basis(const vector3& direction, field_jacobian* vertical_slopes = nullptr)
    {
        static const response_pointer upright = response_of({});
        vertical =
            upright->field(direction, antenna_frame::Identity(), vertical_slopes).real();
        horizontal = vertical.cross(direction);
    }

    vector3 vertical, horizontal;
};

//! From the user back along an echo.
vector3 arrival_of(const user& who, const path& echo)
{
    const vector3 source = as_vector(towards(echo)),
                  leg_m = source - as_vector(who.position_m);
    vector3 back = -source.normalized();
    // With no leg to tell by, the wave keeps the direction in which it left.
    if (!echo.arrival &&
        (echo.direction || leg_m.norm() <= min_angle_rad * source.norm()))
        return back;
    vector3 arrival = (echo.arrival ? as_vector(*echo.arrival) : leg_m).normalized();
    const vector3 level_back(back.x(), 0, back.z());
    if (std::hypot(arrival.x(), arrival.z()) > min_angle_rad ||
        level_back.norm() <= min_angle_rad)
        return arrival;
    // From straight above or below, "vertical" has no meaning of its own. The wave leans
    // a hair towards the array, and so stays in its plane of incidence.
    return (vector3(0, arrival.y(), 0) + 2 * min_angle_rad * level_back.normalized())
        .normalized();
}

} // namespace

bool is_polarised(const antenna_array& array, const drop& users)
{
    const auto has_matrix = [](const path& echo) {
        return echo.polarization.has_value();
    };
    return !array.antenna.empty() ||
           std::any_of(users.begin(), users.end(), [&](const user& who) {
               return who.antenna ||
                      std::any_of(who.paths.begin(), who.paths.end(), has_matrix);
           });
}

polarised_path::polarised_path(const user& who, const path& way, bool direct)
    : d_source(as_vector(towards(way))), d_plane(way.direction)
{
    const antenna own = who.antenna.value_or(antenna());
    d_receiver = response_of(own);
    d_held = frame_on_user(own);
    if (direct)
        return;
    const vector3 arrival = arrival_of(who, way);
    const polarised heard =
        std::exchange(d_receiver, nullptr)->field(arrival, d_held, nullptr);
    const basis arriving(-arrival);
    const complex vertical = reaction(heard, arriving.vertical.cast<complex>()),
                  horizontal = reaction(heard, arriving.horizontal.cast<complex>());
    const polarization_matrix mix =
        way.polarization.value_or(polarization_matrix{ { { 1, 0 }, { 0, 1 } } });
    d_vertical = vertical * mix[0][0] + horizontal * mix[1][0];
    d_horizontal = vertical * mix[0][1] + horizontal * mix[1][1];
}

polarised polarised_path::taken(const vector3& departure,
                                field_jacobian* by_departure) const
{
    if (d_receiver) {
        polarised heard = d_receiver->field(-departure, d_held, by_departure);
        for (int way = 0; by_departure && way < 2; ++way)
            by_departure->ways[way] *= -1;
        return heard;
    }
    const basis leaving(departure, by_departure);
    for (int way = 0; by_departure && way < 2; ++way) {
        const vector3 vertical = by_departure->changes[way].real(),
                      horizontal = vertical.cross(departure) +
                                   leaving.vertical.cross(by_departure->ways[way]);
        by_departure->changes[way] = d_vertical * vertical + d_horizontal * horizontal;
    }
    return d_vertical * leaving.vertical + d_horizontal * leaving.horizontal;
}

complex polarised_path::factor(const element& sender, const place& at_m, slopes* by) const
{
    const vector3 way = d_plane ? d_source : d_source - vector3(at_m[0], at_m[1], 0);
    const double nearness = 1 / (way.norm() + 1e-100);
    const vector3 departure = way * nearness;
    if (!by)
        return reaction(sender.field(departure), taken(departure, nullptr));

    field_jacobian sent_slopes, taken_slopes;
    const polarised sent = sender.field(departure, &sent_slopes),
                    wanted = taken(departure, &taken_slopes),
                    by_pattern = sent_slopes.against(wanted),
                    by_departure = by_pattern + taken_slopes.against(sent);
    by->per_m = (d_plane ? 0 : -nearness) * by_departure.head<2>();
    // Turning carries the field round, and the pattern past the direction.
    if (by->per_rad)
        *by->per_rad = crossed(sent, wanted) - crossed(departure, by_pattern);
    return reaction(sent, wanted);
}

real_vector polarised_path::max_factors(const array_elements& array,
                                        double radius_m) const
{
    const double range_m = d_source.norm(),
                 spread_rad = d_plane              ? 0
                              : radius_m < range_m ? std::asin(radius_m / range_m)
                                                   : M_PI;
    const vector3 departure = d_source.normalized();
    const double received =
        d_receiver ? d_receiver->max_within(d_held.transpose() * -departure, spread_rad)
                   : std::sqrt(std::norm(d_vertical) + std::norm(d_horizontal));
    return received * array.max_within(departure, spread_rad);
}

} // namespace gr::movant
