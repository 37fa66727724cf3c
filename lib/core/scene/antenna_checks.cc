// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/antenna_checks.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/antennas.h"

namespace gr::movant {
namespace {

constexpr const char* angle_names[] = { "pan", "tilt", "roll" };

void check_table(const pattern_table& table, const std::string& key)
{
    const Eigen::Index thetas = table.e_theta.rows(), phis = table.e_theta.cols();
    if (table.e_phi.rows() != thetas || table.e_phi.cols() != phis)
        throw bad_value(key, "must have e_theta and e_phi of one size");
    if (thetas < 3 || phis < 4 || phis % 2 != 0 || thetas * phis > limits::pattern_points)
        throw bad_value(key,
                        text("has ",
                             thetas,
                             " values of theta and ",
                             phis,
                             " of phi, but needs at least 3, an even number from 4, and "
                             "no more than ",
                             limits::pattern_points,
                             " pairs"));
    const double power = table.e_theta.squaredNorm() + table.e_phi.squaredNorm();
    if (!(power > 1e-200 && power < 1e200))
        throw bad_value(key, "must be finite, and not zero everywhere");
    require_within(key + ".gain_dbi", table.gain_dbi.value_or(0), -100, 100);
}

void check_band(const antenna& given, double carrier_hz, const std::string& key)
{
    if (!given.table || !given.table->band_hz)
        return;
    const auto [min_hz, max_hz] = *given.table->band_hz;
    if (!(carrier_hz >= min_hz && carrier_hz <= max_hz))
        throw bad_value(key + ".table",
                        text("was read for carriers from ",
                             min_hz / 1e9,
                             " to ",
                             max_hz / 1e9,
                             " GHz, but carrier_hz is ",
                             carrier_hz / 1e9,
                             " GHz; name its file again along with this carrier"));
}

//! Of a user, or of a distribution of them.
template <typename User>
void check_user_bands(const User& given, double carrier_hz, const std::string& key)
{
    if (given.antenna)
        check_band(*given.antenna, carrier_hz, key + ".antenna");
    if (given.array)
        for (const antenna& each : given.array->antenna)
            check_band(each, carrier_hz, key + ".array.antenna");
}

void check_coupling(const antenna_array& array)
{
    for (int m = 0; m < array.subarrays; ++m)
        if (antenna_of(array, m).kind != antenna_kind::dipole)
            throw bad_value("array.coupling",
                            text("can be computed only between dipoles, and subarray ",
                                 m,
                                 " has none; give array.antenna the kind 'dipole'"));
    if (array.antennas() > limits::coupled_antennas)
        throw bad_value("array.coupling",
                        text("is limited to ",
                             limits::coupled_antennas,
                             " antennas, and there are ",
                             array.antennas()));
}

} // namespace

void check_direction(const std::optional<point>& given, const std::string& key)
{
    if (!given)
        return;
    if (const double length = as_vector(*given).norm(); !(length > 1e-9 && length < 1e9))
        throw bad_value(key, text("has a length of ", length, ", and so no direction"));
}

void check_antenna(const antenna& given, const std::string& key)
{
    check_direction(given.axis, key + ".axis");
    check_direction(given.facing, key + ".facing");
    if (given.facing &&
        (given.kind == antenna_kind::isotropic || given.kind == antenna_kind::dipole))
        throw bad_value(key + ".facing",
                        "means nothing for an antenna that is alike all round its axis");
    if (given.facing && given.axis &&
        as_vector(*given.axis)
                .normalized()
                .cross(as_vector(*given.facing).normalized())
                .norm() < 1e-6)
        throw bad_value(key + ".axis", "lies along facing, but must lie across it");
    require_within(key + ".cosine_power", given.cosine_power, 0, 1000);
    require_within(key + ".gain_dbi", given.gain_dbi.value_or(0), -100, 100);
    const bool tabled = given.kind == antenna_kind::table;
    if (tabled != static_cast<bool>(given.table))
        throw bad_value(key + ".table", "is needed by the kind 'table', and by no other");
    if (tabled)
        check_table(*given.table, key + ".table");
    else if (given.gain_dbi)
        throw bad_value(key + ".gain_dbi", "is for the kind 'table' only");
}

void check_bands(const drop& users, double carrier_hz, const std::string& key)
{
    for (std::size_t k = 0; k < users.size(); ++k)
        check_user_bands(users[k], carrier_hz, indexed(key, k));
}

void check_bands(const scenario& scenario)
{
    for (const antenna& each : scenario.array.antenna)
        check_band(each, scenario.carrier_hz, "array.antenna");
    if (const auto& drawn = scenario.user_distribution)
        check_user_bands(*drawn, scenario.carrier_hz, "user_distribution");
    check_bands(scenario.users, scenario.carrier_hz);
}

void check_antennas(const antenna_array& array)
{
    const int named = array.antenna.size();
    if (named > 1 && named != array.subarrays)
        throw bad_value("array.antenna",
                        text("has ",
                             named,
                             " entries for ",
                             array.subarrays,
                             " subarrays; give one for all, or one for each"));
    for (int m = 0; m < named; ++m)
        check_antenna(array.antenna[m],
                      named > 1 ? indexed("array.antenna", m) : "array.antenna");
    if (named > 0 && array.element_cosine_power != 0)
        throw bad_value("array.element_cosine_power",
                        "is a pattern too, like array.antenna; keep one");
    for (double limit_rad : array.max_turn_rad)
        if (!(limit_rad >= 0 && limit_rad <= M_PI + angle_slack_rad))
            throw bad_value("array.max_turn_rad",
                            text("is ",
                                 limit_rad / rad_per_deg,
                                 " degrees, but must be from 0 to 180"));
    if (named == 0 && can_turn(array))
        throw bad_value("array.max_turn_rad", "needs an array.antenna to turn");
    if (array.orientations_rad.size() != 0)
        check_orientations(array.orientations_rad, array, "array.orientations_rad");
    if (array.coupling.value_or(false))
        check_coupling(array);
}

void check_orientations(const orientations& given_rad,
                        const antenna_array& array,
                        const std::string& key)
{
    if (array.antenna.empty())
        throw bad_value(key, "needs an array.antenna to turn");
    if (given_rad.rows() != array.subarrays)
        throw bad_value(
            key,
            text("has ", given_rad.rows(), " rows for ", array.subarrays, " subarrays"));
    for (int m = 0; m < array.subarrays; ++m) {
        for (int angle = 0; angle < 3; ++angle) {
            const double turn_rad = array.max_turn_rad[angle],
                         limit_rad = turn_rad > 0 ? turn_rad : two_pi;
            if (!(std::abs(given_rad(m, angle)) <= limit_rad + angle_slack_rad))
                throw bad_value(indexed(key, m),
                                text("has a ",
                                     angle_names[angle],
                                     " of ",
                                     given_rad(m, angle) / rad_per_deg,
                                     " degrees, beyond the limit of ",
                                     limit_rad / rad_per_deg));
        }
    }
}

} // namespace gr::movant
