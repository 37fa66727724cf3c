// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/random.h"
#include "core/base/units.h"
#include "hardware/stage_driver.h"

namespace gr::movant::hardware {
namespace {

class simulated_driver : public stage_driver
{
public:
    simulated_driver(const scenario& scenario,
                     const stage_options& options,
                     stop_flag stopping)
        : d_positions_m(scenario.array.positions_m),
          d_rules(scenario),
          d_options(options),
          d_stopping(std::move(stopping)),
          d_random(options.seed, purpose::noise)
    {
    }

    layout positions_m() override { return d_positions_m; }

    void move(const move_step& step) override
    {
        pause(longest_m(step) / d_options.speed_m_per_s, d_stopping);
        for (const leg& move : step) {
            const double radius_m = d_options.position_error_m *
                                    std::sqrt(-2 * std::log(1 - d_random.uniform()));
            const complex error_m = std::polar(radius_m, d_random.uniform(0, two_pi));
            d_positions_m.row(move.subarray) =
                move.to_m + place(error_m.real(), error_m.imag());
        }
        d_positions_m = d_rules.clamped(d_positions_m);
    }

    void halt() noexcept override {} // nothing moves between calls

private:
    layout d_positions_m;
    const placement_rules d_rules;
    const stage_options d_options;
    const stop_flag d_stopping;
    random_source d_random;
};

} // namespace

std::unique_ptr<stage_driver> make_simulated_driver(const scenario& scenario,
                                                    const stage_options& options,
                                                    stop_flag stopping)
{
    return std::make_unique<simulated_driver>(scenario, options, std::move(stopping));
}

} // namespace gr::movant::hardware
