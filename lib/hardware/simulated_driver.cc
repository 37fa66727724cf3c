// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/random.h"
#include "core/base/units.h"
#include "hardware/stage_driver.h"

namespace gr::movant::hardware {
namespace {

class simulated_driver : public stage_driver
{
public:
    explicit simulated_driver(const stage_setup& setup)
        : d_setup(setup),
          d_positions_m(setup.scenario.array.positions_m),
          d_random(setup.options.seed + (setup.options.user.value_or(-1) + 1),
                   purpose::noise)
    {
    }

    layout positions_m() override { return d_positions_m; }

    void move(const move_step& step) override
    {
        const stage_environment& environment = d_setup.environment;
        for (const double end_s =
                 environment.now_s() + longest_m(step) / d_setup.options.speed_m_per_s;
             environment.now_s() < end_s;)
            environment.sleep_or_stop();
        for (const leg& move : step) {
            const double radius_m = d_setup.options.position_error_m *
                                    std::sqrt(-2 * std::log(1 - d_random.uniform()));
            const complex error_m = std::polar(radius_m, d_random.uniform(0, two_pi));
            d_positions_m.row(move.subarray) =
                move.to_m + place(error_m.real(), error_m.imag());
        }
        d_positions_m = d_setup.rules.clamped(d_positions_m);
    }

private:
    static double longest_m(const move_step& step)
    {
        double longest = 0;
        for (const leg& move : step)
            longest = std::max(longest, (move.to_m - move.from_m).norm());
        return longest;
    }

    const stage_setup& d_setup;
    layout d_positions_m;
    random_source d_random;
};

} // namespace

std::unique_ptr<stage_driver> make_simulated_driver(const stage_setup& setup)
{
    return std::make_unique<simulated_driver>(setup);
}

} // namespace gr::movant::hardware
