// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/own_objective.h"
#include "core/base/check.h"
#include "core/base/interruption.h"

namespace gr::movant {
namespace {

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

} // namespace

double own_value(const own_objective& functions,
                 const complex_matrix& channel,
                 const layout& positions_m,
                 value_gradient* gradient)
{
    allow_interruption(HUGE_VAL); // there is no telling how long it takes
    const double value = functions.value(channel, positions_m);
    if (!(value < HUGE_VAL))
        throw bad_value("objective",
                        text("returned ",
                             std::isnan(value) ? "NaN" : "infinity",
                             " at ",
                             described_layout(positions_m),
                             "; return minus infinity for a layout that is of no use"));
    if (!gradient || !functions.gradient)
        return value;
    gradient->by_channel.setZero(channel.rows(), channel.cols());
    if (!std::isfinite(value))
        return value;
    const auto [by_channel, by_position] = functions.gradient(channel, positions_m);
    check_gradient_part("channel", by_channel, channel, positions_m);
    check_gradient_part("positions", by_position, positions_m, positions_m);
    if (by_channel.size() != 0)
        gradient->by_channel = by_channel.conjugate();
    gradient->by_position = by_position;
    return value;
}

} // namespace gr::movant
