// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/element_response.h"
#include "core/base/units.h"
#include "core/scene/table_response.h"

namespace gr::movant {
namespace {

//! The angle that is left of \p from_rad after \p by_rad of it have been turned away.
double reduced(double from_rad, double by_rad)
{
    return std::max(from_rad - by_rad, 0.0);
}

double off_front_rad(const vector3& own)
{
    return std::atan2(own.head<2>().norm(), own.z());
}

//! The field lies in the plane of the direction and the antenna's axis, as a dipole's
//! does. On its own, this is the isotropic antenna.
class linear_response : public element_response
{
public:
    explicit linear_response(double pole_rad = min_angle_rad) : d_pole_rad(pole_rad) {}

    polarised field(const vector3& direction,
                    const antenna_frame& held,
                    field_jacobian* slopes) const final
    {
        const vector3 own = held.transpose() * direction;
        const double sine = std::sqrt(own.x() * own.x() + own.z() * own.z());
        if (sine <= d_pole_rad)
            return at_pole(held.col(1), slopes);
        const double per_sine = 1 / sine;
        const vector3 along = (held.col(1) - own.y() * direction) * per_sine;
        vector3 rise = vector3::Zero();
        const double size = amplitude(own, sine, slopes ? &rise : nullptr);
        if (slopes) {
            const vector3 side = along.cross(direction);
            const double swing = size * own.y() * per_sine;
            rise = held * rise;
            slopes->ways = { along, side };
            slopes->changes[0] =
                (rise.dot(along) * along - size * direction).cast<complex>();
            slopes->changes[1] = (rise.dot(side) * along - swing * side).cast<complex>();
        }
        return (size * along).cast<complex>();
    }

    double max_within(const vector3&, double) const override { return 1; }

private:
    //! Along the axis there is no such plane. The field there depends on the axis alone,
    //! so that parallel antennas stay matched whichever way they face.
    polarised at_pole(const vector3& axis, field_jacobian* slopes) const
    {
        constexpr double sine = 1e-20;
        const vector3 across = axis.unitOrthogonal();
        if (slopes)
            *slopes = { { across, across.cross(axis) },
                        { polarised::Zero(), polarised::Zero() } };
        return (amplitude({ 0, 1, sine }, sine, nullptr) * across).cast<complex>();
    }

    //! Towards \p own, whose angle from the axis has this \p sine. \p rise starts at
    //! zero.
    virtual double
    amplitude(const vector3& /*own*/, double /*sine*/, vector3* /*rise*/) const
    {
        return 1;
    }

    double d_pole_rad;
};

//! It has no back lobe.
double cosine_lobe(double cosine, double exponent)
{
    return cosine > 0 ? std::pow(cosine, exponent) : 0;
}

//! A gain of 2 (p + 1) cos^p in front, which radiates all the power.
class cosine_response : public linear_response
{
public:
    explicit cosine_response(double power)
        : d_exponent(power / 2), d_peak(std::sqrt(2 * (power + 1)))
    {
    }

    double max_within(const vector3& own, double angle_rad) const override
    {
        return at(std::cos(reduced(off_front_rad(own), angle_rad)));
    }

private:
    double at(double cosine) const { return d_peak * cosine_lobe(cosine, d_exponent); }

    double amplitude(const vector3& own, double, vector3* rise) const override
    {
        const double size = at(own.z());
        if (rise && size > 0)
            rise->z() = size * d_exponent / own.z();
        return size;
    }

    double d_exponent, d_peak;
};

//! A gain of cos^p of the angle from z, which the paths' gains include.
class cosine_in_gains : public linear_response
{
public:
    explicit cosine_in_gains(double power) : d_exponent(power / 2) {}

    // Across the plane z = 0, a source's cosine goes as one over its distance.
    double falloff() const override { return d_exponent; }

    double amplitude_in_gain(const point& towards_m) const override
    {
        const auto [x_m, y_m, z_m] = towards_m;
        return cosine_lobe(z_m / (std::hypot(x_m, y_m, z_m) + 1e-100), d_exponent);
    }

private:
    double d_exponent;
};

//! cos(pi/2 cos a) / sin a, at an angle a from the wire.
class dipole_response : public linear_response
{
public:
    //! Its field dies away smoothly towards the wire.
    dipole_response() : linear_response(1e-10) {}

    double max_within(const vector3& own, double angle_rad) const override
    {
        const double elevation_rad =
            reduced(std::asin(std::min(std::abs(own.y()), 1.0)), angle_rad);
        return amplitude(
            { 0, std::sin(elevation_rad), 0 }, std::cos(elevation_rad), nullptr);
    }

private:
    double amplitude(const vector3& own, double sine, vector3* rise) const override
    {
        // pi/2 (1 - |cos a|), in a form that keeps its digits near the wire.
        const double rest_rad = M_PI_2 * sine * sine / (1 + std::abs(own.y())),
                     size = d_peak * std::sin(rest_rad) / sine;
        if (rise)
            rise->y() = (size * own.y() / sine -
                         std::copysign(d_peak * M_PI_2 * std::cos(rest_rad), own.y())) /
                        sine;
        return size;
    }

    double d_peak = std::sqrt(120 / dipole_resistance_ohms);
};

//! 8 dBi - min(12 (elevation^2 + azimuth^2) / (65 degrees)^2, 30) dB. The standard's two
//! other limits of 30 dB never bind before this one.
class tr38901_response : public linear_response
{
public:
    // No direction is further from the front than the root of those two squares.
    double max_within(const vector3& own, double angle_rad) const override
    {
        return at(std::pow(reduced(off_front_rad(own), angle_rad), 2));
    }

private:
    static constexpr double nepers_per_db = M_LN10 / 20, beam_rad = 65 * rad_per_deg;
    static constexpr double peak_db = 8, floor_db = 30,
                            db_per_square = 12 / (beam_rad * beam_rad);

    static double at(double square_rad2)
    {
        return std::exp(nepers_per_db *
                        (peak_db - std::min(db_per_square * square_rad2, floor_db)));
    }

    double amplitude(const vector3& own, double sine, vector3* rise) const override
    {
        const double elevation_rad = std::atan2(own.y(), sine),
                     azimuth_rad = std::atan2(own.x(), own.z()),
                     square = elevation_rad * elevation_rad + azimuth_rad * azimuth_rad,
                     size = at(square);
        if (rise && db_per_square * square < floor_db)
            *rise = -2 * size * nepers_per_db * db_per_square / sine *
                    vector3(azimuth_rad * own.z() / sine,
                            elevation_rad,
                            -azimuth_rad * own.x() / sine);
        return size;
    }
};

template <typename Response>
response_pointer the_one()
{
    static const response_pointer shared = std::make_shared<Response>();
    return shared;
}

} // namespace

response_pointer response_of(const antenna& given)
{
    switch (given.kind) {
    case antenna_kind::cosine:
        return std::make_shared<cosine_response>(given.cosine_power);
    case antenna_kind::dipole:
        return the_one<dipole_response>();
    case antenna_kind::tr38901:
        return the_one<tr38901_response>();
    case antenna_kind::table:
        return table_response(given.table, given.gain_dbi);
    default:
        return the_one<linear_response>();
    }
}

response_pointer default_response(const antenna_array& array)
{
    if (array.element_cosine_power > 0)
        return std::make_shared<cosine_in_gains>(array.element_cosine_power);
    return the_one<linear_response>();
}

} // namespace gr::movant
