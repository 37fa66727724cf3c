// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/optimizer/objectives/objective.h"

namespace gr::movant {
namespace {

// Long enough for a function in single precision. It shifts a peak by half as much.
constexpr double difference_wavelengths = 1e-4, difference_rad = 1e-4;

std::string described_layout(const layout& positions_m)
{
    constexpr Eigen::Index max_shown = 8;
    std::string list;
    for (Eigen::Index m = 0; m < std::min(positions_m.rows(), max_shown); ++m)
        list += text(m ? ", (" : "(", positions_m(m, 0), ", ", positions_m(m, 1), ")");
    return text(list, positions_m.rows() > max_shown ? ", ..." : "", " m");
}

template <typename Gradient, typename Argument>
void check_gradient_part(const char* name,
                         const Gradient& gradient,
                         const Argument& argument,
                         const layout& at_m)
{
    if (gradient.size() != 0 &&
        (gradient.rows() != argument.rows() || gradient.cols() != argument.cols()))
        throw bad_value("gradient",
                        text("gave a derivative by the ",
                             name,
                             " of ",
                             gradient.rows(),
                             " x ",
                             gradient.cols(),
                             ", but it must be ",
                             argument.rows(),
                             " x ",
                             argument.cols()));
    if (!gradient.allFinite())
        throw bad_value("gradient",
                        text("gave a derivative by the ",
                             name,
                             " that is not finite, at ",
                             described_layout(at_m)));
}

class custom_function : public objective_function
{
public:
    custom_function(const own_objective& functions, double wavelength_m)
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
                     described_layout(at.positions_m),
                     "; return minus infinity for a layout that is of no use"));
        return value;
    }

    double smooth_value(const placed_channel& at,
                        objective_gradient* partials) const override
    {
        const double here = value(at);
        if (!partials)
            return here;
        partials->channel_gradient.setZero(at.channel.rows(), at.channel.cols());
        partials->by_position.setZero(at.positions_m.rows(), 2);
        if (std::isfinite(here))
            d_functions.gradient ? call_gradient(at, *partials)
                                 : differentiate(at, here, *partials);
        return here;
    }

    structure kind() const override { return structure::black_box; }

private:
    //! The user's gradient, by D and by the positions.
    void call_gradient(const placed_channel& at, objective_gradient& partials) const
    {
        const auto [by_channel, by_position] =
            d_functions.gradient(at.channel, at.positions_m);
        check_gradient_part("channel", by_channel, at.channel, at.positions_m);
        check_gradient_part("positions", by_position, at.positions_m, at.positions_m);
        if (by_channel.size() != 0)
            partials.channel_gradient = by_channel.conjugate();
        if (by_position.size() != 0)
            partials.by_position = by_position;
    }

    //! Forward differences of the value by each coordinate, with D following it.
    void differentiate(const placed_channel& at,
                       double here,
                       objective_gradient& partials) const
    {
        if (at.perturbation->coordinates > 2)
            partials.by_orientation.setZero(at.positions_m.rows(), 3);
        for (int m = 0; m < at.positions_m.rows(); ++m) {
            for (int coordinate = 0; coordinate < at.perturbation->coordinates;
                 ++coordinate) {
                const bool moves = coordinate < 2;
                const double step = moves ? d_step_m : difference_rad;
                layout moved_m = at.positions_m;
                if (moves)
                    moved_m(m, coordinate) += step;
                // Beside a useless layout there is no derivative.
                if (const double there =
                        value({ at.perturbation->after(m, coordinate, step), moved_m });
                    std::isfinite(there))
                    (moves ? partials.by_position(m, coordinate)
                           : partials.by_orientation(m, coordinate - 2)) =
                        (there - here) / step;
            }
        }
    }

    const own_objective& d_functions;
    double d_step_m;
};

} // namespace

objective_pointer custom_objective(const own_objective& functions, double wavelength_m)
{
    return std::make_unique<custom_function>(functions, wavelength_m);
}

} // namespace gr::movant
