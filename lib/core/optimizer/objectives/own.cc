// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/optimizer/objectives/objective.h"

namespace gr::movant {
namespace {

// Long enough for a function in single precision. It shifts a peak by half as much.
constexpr double difference_wavelengths = 1e-4, difference_rad = 1e-4;

std::string shown(const layout& positions_m)
{
    constexpr Eigen::Index most = 8;
    std::string list;
    for (Eigen::Index m = 0; m < std::min(positions_m.rows(), most); ++m)
        list += text(m ? ", (" : "(", positions_m(m, 0), ", ", positions_m(m, 1), ")");
    return text(list, positions_m.rows() > most ? ", ..." : "", " m");
}

template <typename Slope, typename Like>
void check_slope(const char* name,
                 const Slope& slope,
                 const Like& like,
                 const layout& at_m)
{
    if (slope.size() != 0 && (slope.rows() != like.rows() || slope.cols() != like.cols()))
        throw bad_value("gradient",
                        text("gave a slope by the ",
                             name,
                             " of ",
                             slope.rows(),
                             " x ",
                             slope.cols(),
                             ", but it must be ",
                             like.rows(),
                             " x ",
                             like.cols()));
    if (!slope.allFinite())
        throw bad_value(
            "gradient",
            text("gave a slope by the ", name, " that is not finite, at ", shown(at_m)));
}

class callers_function : public objective_function
{
public:
    callers_function(const own_objective& functions, double wavelength_m)
        : d_functions(functions), d_step_m(difference_wavelengths * wavelength_m)
    {
    }

    double value(const placed_channel& at) const override
    {
        allow_interruption(HUGE_VAL); // there is no telling how long it takes
        const double value = d_functions.value(at.channel, at.positions_m);
        if (!(value < HUGE_VAL))
            throw bad_value(
                "objective",
                text("returned ",
                     std::isnan(value) ? "NaN" : "infinity",
                     " at ",
                     shown(at.positions_m),
                     "; return minus infinity for a layout that is of no use"));
        return value;
    }

    double smooth(const placed_channel& at, objective_gradient* slopes) const override
    {
        const double here = value(at);
        if (!slopes)
            return here;
        slopes->channel_gradient.setZero(at.channel.rows(), at.channel.cols());
        slopes->by_position.setZero(at.positions_m.rows(), 2);
        if (std::isfinite(here))
            d_functions.gradient ? ask(at, *slopes) : differentiate(at, here, *slopes);
        return here;
    }

    structure kind() const override { return structure::black_box; }

private:
    void ask(const placed_channel& at, objective_gradient& slopes) const
    {
        const auto [by_channel, by_position] =
            d_functions.gradient(at.channel, at.positions_m);
        check_slope("channel", by_channel, at.channel, at.positions_m);
        check_slope("positions", by_position, at.positions_m, at.positions_m);
        if (by_channel.size() != 0)
            slopes.channel_gradient = by_channel.conjugate();
        if (by_position.size() != 0)
            slopes.by_position = by_position;
    }

    void
    differentiate(const placed_channel& at, double here, objective_gradient& slopes) const
    {
        if (at.nudges->coordinates > 2)
            slopes.by_orientation.setZero(at.positions_m.rows(), 3);
        for (int m = 0; m < at.positions_m.rows(); ++m) {
            for (int coordinate = 0; coordinate < at.nudges->coordinates; ++coordinate) {
                const bool moves = coordinate < 2;
                const double step = moves ? d_step_m : difference_rad;
                layout moved_m = at.positions_m;
                if (moves)
                    moved_m(m, coordinate) += step;
                // Beside a useless layout there is no slope to follow.
                if (const double there =
                        value({ at.nudges->after(m, coordinate, step), moved_m });
                    std::isfinite(there))
                    (moves ? slopes.by_position(m, coordinate)
                           : slopes.by_orientation(m, coordinate - 2)) =
                        (there - here) / step;
            }
        }
    }

    const own_objective& d_functions;
    double d_step_m;
};

} // namespace

objective_pointer callers_objective(const own_objective& functions, double wavelength_m)
{
    return std::make_unique<callers_function>(functions, wavelength_m);
}

} // namespace gr::movant
