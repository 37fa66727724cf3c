// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl_state.h"
#include "hardware/machine_frame.h"
#include "hardware/serial_line.h"
#include "hardware/stage_driver.h"

#include <algorithm>
#include <deque>
#include <iomanip>
#include <thread>

namespace gr::movant::hardware {
namespace {

constexpr double poll_period_s = 0.2; // faster polling starves the controller
constexpr double homing_timeout_s = 300;

struct controller {
    controller(int subarray, const grbl_port& port)
        : name(text("stage ", subarray, " (", port.device, ")")), frame(port)
    {
    }

    [[noreturn]] void fail(const std::string& reason) const
    {
        throw std::runtime_error(name + ": " + reason);
    }

    template <typename Action>
    void on_port(const Action& action)
    {
        try {
            action();
        } catch (const std::runtime_error& error) {
            fail(error.what());
        }
    }

    //! Reads what has come, asks for a report when one is due, and sends the next line.
    void exchange()
    {
        on_port([&] {
            for (const std::string& heard : line->read_lines()) {
                grbl.take(heard);
                last_heard = steady::now();
            }
            if (steady::now() >= next_poll) {
                line->write("?");
                next_poll = after(poll_period_s);
            }
            if (!unsent.empty() && grbl.oks >= oks_due && grbl.trouble.empty()) {
                line->write(unsent.front() + "\n");
                unsent.pop_front();
                oks_due = grbl.oks + 1;
            }
        });
    }

    bool answered() const { return unsent.empty() && grbl.oks >= oks_due; }

    std::string name;
    machine_frame frame;
    std::unique_ptr<serial_line> line;
    grbl_state grbl;
    std::deque<std::string> unsent; //!< One line is in flight at a time.
    int oks_due = 0;
    bool homing = false; //!< It is silent meanwhile.
    steady::time_point last_heard = steady::now();
    steady::time_point next_poll = steady::now();
};

class grbl_driver : public stage_driver
{
public:
    grbl_driver(const scenario& scenario,
                const stage_options& options,
                stop_flag stopping)
        : d_rules(scenario),
          d_options(options),
          d_tolerance_m(arrival_tolerance_m(scenario, options)),
          d_stopping(std::move(stopping))
    {
        for (const grbl_port& port : options.ports)
            d_stages.emplace_back(d_stages.size(), port);
    }

    layout positions_m() override
    {
        if (!d_connected)
            connect();
        // The work offset comes with one report in ten or so.
        await_fresh_reports(
            [](const controller& stage) {
                return stage.grbl.state == "Idle" && stage.grbl.machine_mm();
            },
            d_options.timeout_s + 30 * poll_period_s);
        return reported_m();
    }

    void move(const move_step& step) override
    {
        // "ok" means queued; only a dwell's "ok" means that the move before it has ended.
        for (const leg& move : step)
            d_stages[move.subarray].unsent = { move_line(move), "G4 P0.01" };
        await_answers(d_options.timeout_s + 3 * longest_m(step) / d_options.speed_m_per_s,
                      "did not arrive in time");
        const layout reached_m = positions_m();
        for (const leg& move : step)
            if (const double miss_m = (reached_m.row(move.subarray) - move.to_m).norm();
                miss_m > d_tolerance_m)
                d_stages[move.subarray].fail(
                    text("stopped ", 1000 * miss_m, " mm from its target"));
    }

    void halt() noexcept override
    {
        // A reset during a move loses the position, so it waits for the feed hold.
        for_each_reachable([](controller& stage) {
            stage.unsent.clear();
            stage.line->write(stage.homing ? "\x18" : "!");
            stage.line->read_lines();
            stage.grbl.state.clear();
        });
        bool slowing = true;
        for (const auto end = after(std::min(d_options.timeout_s, 2.0));
             slowing && steady::now() < end;) {
            slowing = false;
            for_each_reachable([&](controller& stage) {
                stage.exchange();
                slowing = slowing ||
                          (stage.grbl.state != "Hold:0" && stage.grbl.state != "Idle" &&
                           stage.grbl.state != "Alarm");
            });
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
        }
        for_each_reachable([](controller& stage) { stage.line->write("\x18"); });
    }

private:
    template <typename Action>
    void for_each_reachable(const Action& action) noexcept
    {
        for (controller& stage : d_stages) {
            try {
                if (stage.line)
                    action(stage);
            } catch (const std::exception&) {
                stage.line.reset();
            }
        }
    }

    //! Serves all ports until \p done holds for each, so a fault on any is seen at once.
    template <typename Done>
    void await(const Done& done, double timeout_s, const std::string& complaint)
    {
        for (controller& stage : d_stages)
            stage.last_heard = steady::now();
        for (const auto end = after(timeout_s);; pause(0.002, d_stopping)) {
            for (controller& stage : d_stages) {
                stage.exchange();
                if (!d_greeted) // a banner or an old error may come first
                    stage.grbl.trouble.clear();
                if (!stage.grbl.trouble.empty())
                    stage.fail(stage.grbl.trouble);
                if (d_connected && stage.grbl.state == "Alarm")
                    stage.fail("is in its alarm state");
                if (!stage.homing && stage.last_heard < after(-d_options.timeout_s))
                    stage.fail(text("has been silent for ", d_options.timeout_s, " s"));
            }
            const auto behind = std::find_if_not(d_stages.begin(), d_stages.end(), done);
            if (behind == d_stages.end())
                return;
            if (steady::now() > end)
                behind->fail(complaint + "; its state is '" + behind->grbl.state + "'");
        }
    }

    void await_answers(double timeout_s, const std::string& complaint)
    {
        await([](const controller& stage) { return stage.answered(); },
              timeout_s,
              complaint);
    }

    template <typename Wanted>
    void await_fresh_reports(const Wanted& wanted, double timeout_s)
    {
        for (controller& stage : d_stages)
            stage.grbl.reports = 0;
        await(
            [&](const controller& stage) {
                return stage.grbl.reports > 0 && wanted(stage);
            },
            timeout_s,
            "gave no idle GRBL 1.1 report");
    }

    void connect()
    {
        for (std::size_t m = 0; m < d_stages.size(); ++m)
            d_stages[m].on_port([&] {
                d_stages[m].line = std::make_unique<serial_line>(
                    d_options.ports[m].device, d_options.baud);
            });
        // Many boards send no banner. By the second report, any stale "ok" has passed.
        await_fresh_reports(
            [](const controller& stage) { return stage.grbl.reports >= 2; },
            d_options.timeout_s + 2 * poll_period_s);
        d_greeted = true;
        // The blank line clears an error that grblHAL would repeat; "$$" tells the unit.
        for (controller& stage : d_stages)
            stage.unsent = { "", "$$" };
        await_answers(d_options.timeout_s, "did not list its settings");
        for (controller& stage : d_stages) {
            if (d_options.home) {
                stage.unsent = { "$H" };
                stage.homing = true;
                await_answers(homing_timeout_s, "did not finish homing");
                stage.homing = false;
                stage.grbl.state.clear();
            } else if (stage.grbl.state == "Alarm") {
                stage.fail("is locked by an alarm; check the bench, then home it");
            }
        }
        d_connected = true;
    }

    //! A rail has no motor on its other axis.
    bool is_fixed(int subarray, int axis) const
    {
        return d_rules.lowest()(subarray, axis) == d_rules.highest()(subarray, axis);
    }

    layout reported_m() const
    {
        layout positions = d_rules.lowest();
        for (int m = 0; m < positions.rows(); ++m)
            for (int axis = 0; axis < 2; ++axis)
                if (!is_fixed(m, axis))
                    positions(m, axis) = d_stages[m].frame.to_array_m(
                        axis, d_stages[m].grbl.machine_mm().value());
        return positions;
    }

    std::string move_line(const leg& move) const
    {
        const machine_frame& frame = d_stages[move.subarray].frame;
        std::string line = "G21 G90 G94 G53 G1";
        for (int axis = 0; axis < 2; ++axis)
            if (!is_fixed(move.subarray, axis))
                line += text(' ',
                             frame.letter(axis),
                             std::fixed,
                             std::setprecision(4),
                             frame.to_machine_mm(axis, move.to_m[axis]));
        return line + text(" F",
                           std::fixed,
                           std::setprecision(1),
                           60000 * d_options.speed_m_per_s);
    }

    const placement_rules d_rules;
    const stage_options d_options;
    const double d_tolerance_m;
    const stop_flag d_stopping;
    std::deque<controller> d_stages;
    bool d_greeted = false;
    bool d_connected = false;
};

} // namespace

std::unique_ptr<stage_driver> make_grbl_driver(const scenario& scenario,
                                               const stage_options& options,
                                               stop_flag stopping)
{
    return std::make_unique<grbl_driver>(scenario, options, std::move(stopping));
}

} // namespace gr::movant::hardware
