// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/scenario_change.h"
#include "core/base/check.h"
#include "core/channel/channel_model.h"
#include "io/scenario_writer.h"

namespace gr::movant {
namespace {

std::string sizes_of(const scenario& scenario)
{
    const antenna_array& array = scenario.array;
    return text(scenario.users.size(),
                " users and ",
                array.subarrays,
                " subarrays of ",
                array.elements[0],
                " x ",
                array.elements[1]);
}

io::node model_of(scenario scenario)
{
    scenario.tx_power_dbm = scenario.noise_dbm = 0;
    scenario.users.clear();
    return io::written(scenario);
}

} // namespace

complex_matrix scene::channel(double offset_hz) const
{
    return channel_at(scenario, scenario.users, positions_m, offset_hz);
}

scene scene::after(const message& positions) const
{
    scene next{ scenario, positions.positions_m(scenario.array.subarrays) };
    if (auto users = positions.users(scenario.users.size()))
        next.scenario.users = std::move(*users);
    return next;
}

scenario_change::scenario_change(const scenario& from, const scenario& to)
    : power(from.tx_power_dbm != to.tx_power_dbm || from.noise_dbm != to.noise_dbm),
      array(from.carrier_hz != to.carrier_hz ||
            !(io::written(from.array) == io::written(to.array))),
      model(!(model_of(from) == model_of(to))),
      d_to(to)
{
    if (sizes_of(from) != sizes_of(to))
        throw bad_value("scenario",
                        text("has ",
                             sizes_of(to),
                             ", but the block was made for ",
                             sizes_of(from),
                             "; other sizes need a new flowgraph"));
    layout = from.array.positions_m != to.array.positions_m;
    for (std::size_t k = 0; k < to.users.size(); ++k)
        if (!(io::written(from.users[k]) == io::written(to.users[k])))
            d_users.push_back(k);
}

scene scenario_change::applied_to(const scene& present) const
{
    scene next{ d_to, layout ? d_to.array.positions_m : present.positions_m };
    // A message may have given the optimizer another number of users.
    if (users() && present.scenario.users.size() != d_to.users.size())
        return next;
    next.scenario.users = present.scenario.users;
    for (const std::size_t k : d_users)
        next.scenario.users[k] = d_to.users[k];
    return next;
}

} // namespace gr::movant
