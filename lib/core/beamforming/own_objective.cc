// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/own_objective.h"
#include "core/base/check.h"
#include "core/base/interruption.h"

#include <utility>

namespace gr::movant {
namespace {

// Of all channels in one call, so that the function's own arrays stay in a cache.
constexpr Eigen::Index max_batch_entries = 1 << 16;

std::string described_layout(const layout& positions_m)
{
    constexpr Eigen::Index max_shown = 8;
    std::string list;
    for (Eigen::Index m = 0; m < std::min(positions_m.rows(), max_shown); ++m)
        list += text(m ? ", (" : "(", positions_m(m, 0), ", ", positions_m(m, 1), ")");
    return text(list, positions_m.rows() > max_shown ? ", ..." : "", " m");
}

void check_value(double value, const Eigen::Ref<const layout>& positions_m)
{
    if (!(value < HUGE_VAL))
        throw bad_value("objective",
                        text("returned ",
                             std::isnan(value) ? "NaN" : "infinity",
                             " at ",
                             described_layout(positions_m),
                             "; return minus infinity for a layout that is of no use"));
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
    check_value(value, positions_m);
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

real_vector
own_values(const own_objective& functions, Eigen::Index count, const trial_source& trial)
{
    real_vector values(count);
    complex_matrix channels;
    layout layouts_m;
    for (Eigen::Index i = 0, first = 0, batch = 0; i < count; ++i) {
        const auto [channel, positions_m] = trial(i);
        const Eigen::Index rows = channel.rows(), subarrays = positions_m.rows();
        if (i == first) {
            batch = std::min(count - i, 1 + max_batch_entries / channel.size());
            channels.resize(batch * rows, channel.cols());
            layouts_m.resize(batch * subarrays, 2);
        }
        channels.middleRows((i - first) * rows, rows) = channel;
        layouts_m.middleRows((i - first) * subarrays, subarrays) = positions_m;
        if (i + 1 < first + batch)
            continue;
        allow_interruption(HUGE_VAL);
        const real_vector found = functions.values(channels, layouts_m, batch);
        if (found.size() != batch)
            throw bad_value(
                "objective",
                text("returned ", found.size(), " values for ", batch, " layouts"));
        for (Eigen::Index b = 0; b < batch; ++b)
            check_value(found[b], layouts_m.middleRows(b * subarrays, subarrays));
        values.segment(std::exchange(first, i + 1), batch) = found;
    }
    return values;
}

} // namespace gr::movant
