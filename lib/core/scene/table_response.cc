// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/table_response.h"
#include "core/base/units.h"

#include <map>

namespace gr::movant {
namespace {

//! The unit vectors along which theta and phi grow.
struct sphere_axes {
    sphere_axes(double cos_theta, double sin_theta, double cos_phi, double sin_phi)
        : theta(cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta),
          phi(-sin_phi, cos_phi, 0)
    {
    }

    vector3 theta, phi;
};

//! The mean of |E|^2 over the sphere, with Clenshaw and Curtis's weights along theta.
double mean_power(const real_matrix& power)
{
    const int steps = power.rows() - 1;
    double total = 0;
    for (int row = 0; row <= steps; ++row) {
        double weight = 1;
        for (int k = 1; 2 * k <= steps; ++k)
            weight -= (2 * k == steps ? 1 : 2) * std::cos(two_pi * k * row / steps) /
                      (4.0 * k * k - 1);
        total += (row % steps == 0 ? 0.5 : 1) * weight / steps * power.row(row).mean();
    }
    return total;
}

//! Turns values around a circle into the coefficients of the cubic B-spline through them.
void fit_circle(polarised* values, int count, int stride)
{
    constexpr int forgotten_after = 28; // the pole to this power is below rounding
    const double pole = std::sqrt(3.0) - 2;
    for (int way : { 1, -1 }) {
        const auto at = [&](int i) -> polarised& {
            return values[((way * i) % count + count) % count * stride];
        };
        polarised running = polarised::Zero();
        for (int i = -forgotten_after; i < count; ++i) {
            running = (1 - pole) * at(i) + pole * running;
            if (i >= 0)
                at(i) = running;
        }
    }
}

//! The four coefficients that count at a place on a circle of \p count.
struct knots {
    knots(double angle_rad, int count)
    {
        const double per_rad = count / two_pi, place = angle_rad * per_rad + count;
        const int whole = place;
        const double t = place - whole, s = 1 - t;
        weights = { s * s * s / 6,
                    2.0 / 3 - t * t * (1 - t / 2),
                    2.0 / 3 - s * s * (1 - s / 2),
                    t * t * t / 6 };
        slopes =
            per_rad *
            Eigen::Vector4d(-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2);
        for (int i = 0, index = (whole - 1) % count; i < 4; ++i) {
            indices[i] = index;
            index = index + 1 == count ? 0 : index + 1;
        }
    }

    int indices[4];
    Eigen::Vector4d weights, slopes;
};

/*!
 * The field's x, y and z, which unlike its parts along theta and phi are smooth at the
 * poles. Theta runs on over them and round the back, so that both angles are periodic.
 */
class spline
{
public:
    explicit spline(const pattern_table& table)
        : d_thetas(2 * (table.e_theta.rows() - 1)),
          d_phis(table.e_theta.cols()),
          d_coefficients(d_thetas * d_phis)
    {
        const real_matrix power = table.e_theta.cwiseAbs2() + table.e_phi.cwiseAbs2();
        mean_amplitude = std::sqrt(mean_power(power));
        peak_amplitude = std::sqrt(power.maxCoeff());
        for (int row = 0; row <= d_thetas / 2; ++row)
            lay_ring(table, row);
        for (int row = 0; row < d_thetas; ++row)
            fit_circle(&d_coefficients[row * d_phis], d_phis, 1);
        for (int column = 0; column < d_phis; ++column)
            fit_circle(&d_coefficients[column], d_thetas, d_phis);
        for (const polarised& coefficient : d_coefficients)
            max_amplitude = std::max(max_amplitude, coefficient.norm());
    }

    polarised at(const vector3& own, field_jacobian* slopes) const
    {
        // Phi has no value at a pole, so the field is taken from just beside it.
        constexpr double min_sine = 1e-8;
        const double across = own.head<2>().norm(), sine = std::max(across, min_sine);
        const knots theta(std::atan2(sine, own.z()), d_thetas),
            phi(across > 0 ? std::atan2(own.y(), own.x()) : 0, d_phis);
        polarised value = polarised::Zero(), by_theta = value, by_phi = value;
        for (int i = 0; i < 4; ++i) {
            const polarised* row = &d_coefficients[theta.indices[i] * d_phis];
            const auto blend = [&](const Eigen::Vector4d& by) -> polarised {
                return by[0] * row[phi.indices[0]] + by[1] * row[phi.indices[1]] +
                       by[2] * row[phi.indices[2]] + by[3] * row[phi.indices[3]];
            };
            const polarised ring = blend(phi.weights);
            value += theta.weights[i] * ring;
            if (slopes) {
                by_theta += theta.slopes[i] * ring;
                by_phi += theta.weights[i] * blend(phi.slopes);
            }
        }
        if (slopes) {
            const sphere_axes axes(own.z(),
                                   sine,
                                   across > 0 ? own.x() / across : 1,
                                   across > 0 ? own.y() / across : 0);
            *slopes = { { axes.theta, axes.phi }, { by_theta, by_phi * (1 / sine) } };
        }
        return value;
    }

    double mean_amplitude, peak_amplitude;
    double max_amplitude = 0; //!< A B-spline stays within its coefficients.

private:
    void lay_ring(const pattern_table& table, int row)
    {
        const double theta_rad = two_pi * row / d_thetas;
        polarised* ring = &d_coefficients[row * d_phis];
        polarised mean = polarised::Zero();
        for (int column = 0; column < d_phis; ++column) {
            const double phi_rad = two_pi * column / d_phis;
            const sphere_axes axes(std::cos(theta_rad),
                                   std::sin(theta_rad),
                                   std::cos(phi_rad),
                                   std::sin(phi_rad));
            ring[column] = table.e_theta(row, column) * axes.theta +
                           table.e_phi(row, column) * axes.phi;
            mean += ring[column] / d_phis;
        }
        // A pole has one field, however often it was measured.
        if (row % (d_thetas / 2) == 0)
            std::fill_n(ring, d_phis, mean);
        else
            std::rotate_copy(ring,
                             ring + d_phis / 2,
                             ring + d_phis,
                             &d_coefficients[(d_thetas - row) * d_phis]);
    }

    int d_thetas, d_phis;
    std::vector<polarised> d_coefficients;
};

//! Every drop and every step of motion makes its responses anew, and shares the fit.
std::shared_ptr<const spline> spline_of(const std::shared_ptr<const pattern_table>& table)
{
    thread_local std::map<std::weak_ptr<const pattern_table>,
                          std::shared_ptr<const spline>,
                          std::owner_less<>>
        fitted;
    if (const auto found = fitted.find(table); found != fitted.end())
        return found->second;
    for (auto entry = fitted.begin(); entry != fitted.end();)
        entry = entry->first.expired() ? fitted.erase(entry) : std::next(entry);
    return fitted[table] = std::make_shared<spline>(*table);
}

class scaled_spline : public element_response
{
public:
    scaled_spline(std::shared_ptr<const spline> shape, std::optional<double> gain_dbi)
        : d_shape(std::move(shape)),
          d_scale(gain_dbi ? std::sqrt(from_db(*gain_dbi)) / d_shape->peak_amplitude
                           : 1 / d_shape->mean_amplitude)
    {
    }

    polarised field(const vector3& direction,
                    const antenna_frame& held,
                    field_jacobian* slopes) const override
    {
        const polarised own = d_shape->at(held.transpose() * direction, slopes);
        const antenna_frame scaled = d_scale * held;
        const auto turned = [&](const polarised& field) -> polarised {
            return scaled.col(0) * field[0] + scaled.col(1) * field[1] +
                   scaled.col(2) * field[2];
        };
        for (int way = 0; slopes && way < 2; ++way) {
            slopes->ways[way] = held * slopes->ways[way];
            slopes->changes[way] = turned(slopes->changes[way]);
        }
        return turned(own);
    }

    double max_within(const vector3&, double) const override
    {
        return d_scale * d_shape->max_amplitude;
    }

private:
    std::shared_ptr<const spline> d_shape;
    double d_scale;
};

} // namespace

response_pointer table_response(const std::shared_ptr<const pattern_table>& table,
                                std::optional<double> gain_dbi)
{
    return std::make_shared<scaled_spline>(spline_of(table), gain_dbi);
}

} // namespace gr::movant
