// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/polarised_path.h"
#include "core/scene/paths.h"
#include "core/scene/user_end.h"

#include <algorithm>

namespace gr::movant {

vector3 arrival_of(const point& user_m, const path& echo)
{
    const vector3 source = as_vector(towards(echo)), leg_m = source - as_vector(user_m);
    const std::optional<vector3> stated = stated_arrival(echo);
    vector3 back = -source.normalized();
    // If the source gives no direction from the user, the wave keeps the direction in
    // which it left.
    if (!stated && (echo.direction || leg_m.norm() <= min_angle_rad * source.norm()))
        return back;
    vector3 arrival = stated ? *stated : leg_m.normalized();
    const vector3 level_back(back.x(), 0, back.z());
    if (std::hypot(arrival.x(), arrival.z()) > min_angle_rad ||
        level_back.norm() <= min_angle_rad)
        return arrival;
    // From straight above or below, "vertical" has no meaning of its own. The wave is
    // tilted slightly towards the array, and so stays in its plane of incidence.
    return (vector3(0, arrival.y(), 0) + 2 * min_angle_rad * level_back.normalized())
        .normalized();
}

bool is_polarised(const antenna_array& array, const drop& users)
{
    const auto has_matrix = [](const path& echo) {
        return echo.polarization.has_value();
    };
    return !array.antenna.empty() ||
           std::any_of(users.begin(), users.end(), [&](const user& receiver) {
               return receiver.antenna ||
                      (receiver.array && !receiver.array->antenna.empty()) ||
                      std::any_of(
                          receiver.paths.begin(), receiver.paths.end(), has_matrix);
           });
}

polarised_path::polarised_path(const user& receiver, const path& route, bool direct)
    : polarised_path(response_of(receiver.antenna.value_or(antenna())),
                     frame_on_user(receiver.antenna.value_or(antenna())),
                     receiver.position_m,
                     route,
                     direct)
{
}

polarised_path::polarised_path(response_pointer user_response,
                               const antenna_frame& user_frame,
                               const point& user_m,
                               const path& route,
                               bool direct)
    : d_source(as_vector(towards(route))),
      d_plane(route.direction),
      d_user_response(std::move(user_response)),
      d_frame(user_frame)
{
    if (direct)
        return;
    const vector3 arrival = arrival_of(user_m, route);
    const field_vector user_field =
        std::exchange(d_user_response, nullptr)->field(arrival, d_frame, nullptr);
    const polarisation_basis arriving(-arrival);
    const complex vertical = reaction(user_field, arriving.vertical.cast<complex>()),
                  horizontal = reaction(user_field, arriving.horizontal.cast<complex>());
    const polarization_matrix mix = route.polarization.value_or(kept_polarization);
    d_vertical = vertical * mix[0][0] + horizontal * mix[1][0];
    d_horizontal = vertical * mix[0][1] + horizontal * mix[1][1];
}

field_vector polarised_path::receive_field(const vector3& departure,
                                           field_jacobian* by_departure) const
{
    if (d_user_response) {
        field_vector user_field =
            d_user_response->field(-departure, d_frame, by_departure);
        for (int i = 0; by_departure && i < 2; ++i)
            by_departure->tangents[i] *= -1;
        return user_field;
    }
    const polarisation_basis leaving(departure, by_departure);
    for (int i = 0; by_departure && i < 2; ++i) {
        const vector3 vertical = by_departure->derivatives[i].real(),
                      horizontal = vertical.cross(departure) +
                                   leaving.vertical.cross(by_departure->tangents[i]);
        by_departure->derivatives[i] = d_vertical * vertical + d_horizontal * horizontal;
    }
    return d_vertical * leaving.vertical + d_horizontal * leaving.horizontal;
}

complex polarised_path::factor(const element& sender,
                               const place& at_m,
                               factor_gradient* gradient) const
{
    const vector3 to_source =
        d_plane ? d_source : d_source - vector3(at_m[0], at_m[1], 0);
    const double inverse_range = 1 / (to_source.norm() + 1e-100);
    const vector3 departure = to_source * inverse_range;
    if (!gradient)
        return reaction(sender.field(departure), receive_field(departure, nullptr));

    field_jacobian sent_jacobian, received_jacobian;
    const field_vector sent = sender.field(departure, &sent_jacobian),
                       received = receive_field(departure, &received_jacobian);
    // The factor's gradient by the direction of departure: the sender's part, and all.
    const field_vector by_pattern = sent_jacobian.reaction_gradient(received),
                       by_departure =
                           by_pattern + received_jacobian.reaction_gradient(sent);
    gradient->per_m = (d_plane ? 0 : -inverse_range) * by_departure.head<2>();
    // A rotation turns the sent field's polarisation, and moves the direction of
    // departure the opposite way within the sender's pattern.
    if (gradient->per_rad)
        *gradient->per_rad =
            cross_product(sent, received) - cross_product(departure, by_pattern);
    return reaction(sent, received);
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
        d_user_response
            ? d_user_response->max_within(d_frame.transpose() * -departure, spread_rad)
            : std::sqrt(std::norm(d_vertical) + std::norm(d_horizontal));
    return received * array.max_within(departure, spread_rad);
}

} // namespace gr::movant
