// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "hardware/homing.h"

namespace gr::movant::hardware {
namespace {

constexpr double moving_poll_s = 0.05, parked_poll_s = 0.25;
constexpr double min_progress_m = 1e-6;

//! Turns a user's positioner into a driver: it does the waiting and the checking.
class positioner_driver : public stage_driver
{
public:
    explicit positioner_driver(const stage_setup& setup)
        : d_setup(setup),
          d_environment(setup.environment),
          d_positioner(*setup.options.driver)
    {
    }

    layout positions_m() override
    {
        if (!std::exchange(d_started, true))
            check_homing();
        layout positions = d_setup.rules.lowest();
        for (int m = 0; m < positions.rows(); ++m)
            if (d_setup.rules.can_move(m))
                positions.row(m) = position_m(m);
        d_polled_s = d_environment.now_s();
        return positions;
    }

    void move(const move_step& step) override
    {
        for (const leg& move : step) {
            d_environment.sleep_or_stop();
            naming_the_stage(move.subarray, [&] {
                d_positioner.move_to(move.subarray, move.to_m[0], move.to_m[1]);
            });
        }
        std::vector<progress> legs(step.size(), { HUGE_VAL, d_environment.now_s() });
        for (;;) {
            bool ended = true;
            for (std::size_t i = 0; i < step.size(); ++i)
                ended = has_ended(step[i], legs[i]) && ended;
            if (ended)
                return;
            for (const double end_s = d_environment.now_s() + moving_poll_s;
                 d_environment.now_s() < end_s;)
                d_environment.sleep_or_stop();
        }
    }

    void turn(int subarray, const vector3& angles_rad) override
    {
        d_environment.sleep_or_stop();
        naming_the_stage(subarray, [&] {
            d_positioner.turn_to(subarray, angles_rad[0], angles_rad[1], angles_rad[2]);
        });
    }

    void watch() override
    {
        if (d_environment.now_s() > d_polled_s + parked_poll_s)
            positions_m();
    }

    void halt() noexcept override
    {
        try {
            d_positioner.halt();
        } catch (const std::exception& error) {
            d_environment.warn(
                text("the driver could not halt the stages: ", error.what()));
        }
    }

private:
    //! A leg's least distance from its target so far, and when that was reached.
    struct progress {
        double miss_m;
        double at_s;
    };

    //! A positioner homes on its first position_m(), from anywhere and in any order.
    void check_homing()
    {
        std::vector<homing_stage> stages;
        for (int m = 0; m < d_setup.scenario.array.subarrays; ++m) {
            const position_box reach = position_box::reach(d_setup.rules, m);
            std::optional<std::array<double, 2>> home_m;
            if (d_setup.rules.can_move(m))
                naming_the_stage(m, [&] { home_m = d_positioner.home_m(m); });
            const position_box home =
                home_m ? position_box::at(place::Map(home_m->data())) : reach;
            if (!home.lowest_m.allFinite())
                fail(m, "the driver gave a home that is not a number");
            stages.push_back({ reach, home, home_m ? 0 : -1 });
        }
        check_collision_risk(d_setup,
                             plan_homing(d_setup, stages, false, rounding_slack_m));
    }

    //! The tolerance may be wide, so a stage must also have stopped coming closer.
    bool has_ended(const leg& move, progress& best)
    {
        const double miss_m = (position_m(move.subarray) - move.to_m).norm();
        if (miss_m < best.miss_m - min_progress_m) {
            best = { miss_m, d_environment.now_s() };
            return miss_m < min_progress_m;
        }
        if (miss_m <= d_setup.tolerance_m())
            return true;
        if (d_environment.now_s() > best.at_s + d_setup.options.timeout_s)
            fail(move.subarray, text("stopped ", 1000 * miss_m, " mm from its target"));
        return false;
    }

    place position_m(int subarray)
    {
        place found_m;
        naming_the_stage(subarray, [&] {
            found_m = place::Map(d_positioner.position_m(subarray).data());
        });
        if (!found_m.allFinite())
            fail(subarray, "the driver gave a position that is not a number");
        return found_m;
    }

    template <typename Call>
    static void naming_the_stage(int subarray, const Call& call)
    {
        try {
            call();
        } catch (const std::exception& error) {
            fail(subarray, error.what());
        }
    }

    [[noreturn]] static void fail(int subarray, const std::string& reason)
    {
        throw std::runtime_error(text("stage ", subarray, ": ", reason));
    }

    const stage_setup& d_setup;
    const stage_environment& d_environment;
    positioner& d_positioner;
    double d_polled_s = 0;
    bool d_started = false;
};

} // namespace

std::unique_ptr<stage_driver> make_positioner_driver(const stage_setup& setup)
{
    return std::make_unique<positioner_driver>(setup);
}

} // namespace gr::movant::hardware
