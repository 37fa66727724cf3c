// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/latest_worker.h"
#include "blocks/common/live_block.h"
#include "blocks/common/messages.h"
#include "blocks/common/run_watch.h"
#include "blocks/control/message_loop.h"
#include "core/base/check.h"
#include "core/scene/user_array.h"
#include "hardware/stage_set.h"
#include "io/scenario_writer.h"
#include <gnuradio/movant/stage.h>

#include <future>

namespace gr::movant {
namespace {

//! Keeps a stopped set's ports open for a moment. stop() cannot tell whether unlock() has
//! called it, and many boards would reset when their ports were then opened again.
class delayed_close
{
public:
    explicit delayed_close(std::unique_ptr<hardware::stage_set> stages)
        : d_closed(std::async(
              std::launch::async,
              [stages = std::move(stages), ended = d_end.get_future()]() mutable {
                  ended.wait_for(std::chrono::seconds(3));
                  stages.reset();
              }))
    {
    }
    ~delayed_close() { d_end.set_value(); }

private:
    std::promise<void> d_end;
    std::future<void> d_closed;
};

//! The scenario whose base station has the array to move, once the options suit that.
scenario checked_bench(const scenario& whole, const stage_options& options)
{
    if (!options.user) {
        hardware::check_stage_options(whole, options);
        return whole;
    }
    require_within("user", *options.user, 0, whole.users.size() - 1.0);
    const std::optional<antenna_array>& array = whole.users[*options.user].array;
    if (!array)
        throw bad_value("user",
                        text("is ", *options.user, ", which has no array to move"));
    scenario alone = array_alone(*array, whole.carrier_hz);
    try {
        hardware::check_stage_options(alone, options);
    } catch (const bad_value& fault) {
        if (fault.key.rfind("array", 0) != 0)
            throw;
        throw bad_value(indexed("users", *options.user) + "." + fault.key, fault.reason);
    }
    return alone;
}

//! What was worked out for a layout does not hold for another.
pmt::pmt_t without_design(pmt::pmt_t dict)
{
    for (const char* key : { "min_sinr_db",
                             "bound_db",
                             "rates_bps_per_hz",
                             "sum_rate_bps_per_hz",
                             "trust",
                             "phases_rad",
                             "powers_w" })
        dict = pmt::dict_delete(dict, pmt::intern(key));
    return dict;
}

class stage_impl : public live_layout_block<stage>, public array_mover
{
public:
    stage_impl(const scenario& scenario, stage_options options)
        : gr::block(
              "stage", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0)),
          live_layout_block(scenario),
          d_scenario(checked_bench(scenario, options)),
          d_is_in_chain(has_arrays(scenario.users)),
          d_options(std::move(options)),
          d_worker([this](const pmt::pmt_t& request) { return serve(request); },
                   [this] { poll_stages(); })
    {
        message_port_register_out(d_positions_port);
        message_port_register_out(d_status_port);
        message_port_register_in(d_positions_port);
        set_msg_handler(d_positions_port, [this](const pmt::pmt_t& request) {
            // Checked here, so that a bad request cannot displace a good one that waits.
            reporting(request, [&] {
                const std::lock_guard lock(d_mutex);
                if (d_is_in_chain) // where a move that is refused must still go on
                    d_held.after(message(with_own_pose(request)));
                else
                    hardware::check_targets(d_rules, d_held.scenario, targets(request));
                max_move_m(request);
                d_worker.submit(request);
            });
        });
    }

    int moved_array() const override { return d_options.user.value_or(base_station); }

    bool start() override
    {
        const std::lock_guard lock(d_switching);
        // After unlock() a halted move goes on, and a fault stays. A new run has neither.
        if (!d_run.continues(*this)) {
            d_worker.take_unserved();
            d_handover = {};
            d_delayed_close.reset();
        }
        const hardware::stage_environment world(
            [this] { return d_worker.stopping(); },
            [this](const std::string& warning) { log_warning(*d_logger, warning); });
        d_stages = std::make_unique<hardware::stage_set>(
            d_scenario, d_options, world, d_handover);
        d_announced = false;
        d_worker.start();
        return true;
    }

    bool stop() override
    {
        const std::lock_guard lock(d_switching);
        d_worker.stop();
        if (d_stages)
            d_handover = d_stages->hand_over();
        // If the set never opened its ports, the last one's are still wanted.
        if (d_stages && d_stages->has_open_ports())
            d_delayed_close.emplace(std::move(d_stages));
        d_stages.reset();
        return true;
    }

private:
    void adopt(const scenario_change& change) override
    {
        const auto& user = d_options.user;
        if (user ? !d_held.scenario.users[*user].array ||
                       !(io::written(*d_held.scenario.users[*user].array) ==
                         io::written(d_scenario.array))
                 : change.array)
            throw bad_value("scenario",
                            "the stages keep the array that they were made for; to move "
                            "them, send a positions message");
    }

    //! Its positions are empty if the request gives none for a user.
    pose targets(const pmt::pmt_t& request) const
    {
        const message content(request);
        if (d_options.user) {
            user_poses all = content.all_user_layouts();
            const std::size_t k = *d_options.user;
            all.positions_m.resize(k + 1);
            all.orientations_rad.resize(k + 1);
            return { all.positions_m[k], all.orientations_rad[k] };
        }
        const Eigen::Index subarrays = d_rules.lowest().rows();
        pose wanted = content.positions_m(subarrays);
        if (const auto angles_rad = content.numbers("orientations_rad", 3 * subarrays))
            wanted.orientations_rad = orientations::Map(angles_rad->data(), subarrays, 3);
        return wanted;
    }

    static double max_move_m(const pmt::pmt_t& request)
    {
        const pmt::pmt_t limit = message(request).find("max_move_m");
        if (!limit)
            return HUGE_VAL;
        if (!(pmt::is_real(limit) || pmt::is_integer(limit)) ||
            !(pmt::to_double(limit) >= 0))
            throw bad_value("max_move_m", "must be a number from 0");
        return pmt::to_double(limit);
    }

    void poll_stages()
    {
        reporting(pmt::PMT_NIL, [&] {
            if (std::exchange(d_announced, true))
                d_stages->watch();
            else
                report(pmt::PMT_NIL, "ready", record_reached(d_stages->positions_m()));
        });
    }

    bool serve(const pmt::pmt_t& request)
    {
        return reporting(request, [&] {
            pmt::pmt_t outcome, passed = message(request).as_dict();
            try {
                outcome = record_reached(go_to(targets(request), max_move_m(request)));
            } catch (const std::invalid_argument& error) {
                if (!d_is_in_chain)
                    throw;
                outcome = with(
                    record_reached(d_stages->positions_m()), "reason", refusal(error));
                passed = without_design(passed);
            }
            pass_on(passed);
            report(request,
                   message(outcome).find("reason") ? "refused" : "arrived",
                   outcome);
        });
    }

    pose go_to(pose wanted, double limit_m)
    {
        if (wanted.positions_m.size() == 0) {
            wanted.positions_m = d_stages->positions_m();
            if (wanted.orientations_rad.size() == 0)
                return wanted;
        }
        wanted.positions_m = d_stages->go_to(wanted, limit_m);
        return wanted;
    }

    //! Simulated stages start from there next time. Returns it as a status has it.
    pmt::pmt_t record_reached(const pose& reached)
    {
        const std::lock_guard lock(d_mutex);
        antenna_array& array = d_scenario.array;
        array.positions_m = reached.positions_m;
        if (reached.orientations_rad.size() != 0 && can_turn(array))
            array.orientations_rad = reached.orientations_rad;
        if (d_options.user) {
            d_held.scenario.users[*d_options.user].array = array;
        } else {
            d_held.positions_m = array.positions_m;
            d_held.scenario.array.orientations_rad = array.orientations_rad;
        }
        return make_dict({ { "positions_m", encode_doubles(reached.positions_m) } });
    }

    //! With this block's array as it stands, whatever was asked of it. Hold the lock.
    pmt::pmt_t with_own_pose(const pmt::pmt_t& request) const
    {
        const message content(request);
        const antenna_array& array = d_scenario.array;
        if (!d_options.user)
            return d_is_in_chain ? with_layout(content.as_dict(),
                                               array_alone(array, 0),
                                               array.positions_m)
                                 : with(content.as_dict(),
                                        "positions_m",
                                        encode_doubles(array.positions_m));
        user_poses all = content.all_user_layouts();
        const auto put = [&](auto& entries, const auto& own) {
            if (entries.empty())
                entries.resize(d_held.scenario.users.size());
            if (entries.size() == d_held.scenario.users.size()) // or else it is refused
                entries[*d_options.user] = own;
        };
        put(all.positions_m, array.positions_m);
        put(all.orientations_rad, array.orientations_rad);
        return with_user_layouts(content.as_dict(), all);
    }

    void pass_on(const pmt::pmt_t& request)
    {
        const std::lock_guard lock(d_mutex);
        const pmt::pmt_t passed = with_own_pose(request);
        message_port_pub(d_positions_port, passed);
        if (d_is_in_chain) // to follow the other arrays
            attempt(*d_logger, d_positions_port, [&] {
                d_held =
                    d_held.after(message(pmt::dict_delete(passed, pmt::intern("users"))));
            });
    }

    pmt::pmt_t refusal(const std::exception& error) const
    {
        log_warning(*d_logger, text("refused a move: ", error.what()));
        return pmt::intern(error.what());
    }

    //! False if a stop cut it short.
    template <typename Action>
    bool reporting(const pmt::pmt_t& request, const Action& action)
    {
        try {
            action();
        } catch (const hardware::stop_requested&) {
            return false;
        } catch (const std::runtime_error& error) {
            log_error(*d_logger, text("all stages stopped: ", error.what()));
            report(
                request, "fault", make_dict({ { "reason", pmt::intern(error.what()) } }));
        } catch (const std::exception& error) {
            report(request, "refused", make_dict({ { "reason", refusal(error) } }));
        }
        return true;
    }

    static pmt::pmt_t id_of(const pmt::pmt_t& request)
    {
        try {
            return message(request).find("id");
        } catch (const std::invalid_argument&) {
            return nullptr;
        }
    }

    void report(const pmt::pmt_t& request, const char* state, pmt::pmt_t status)
    {
        if (const pmt::pmt_t id = id_of(request))
            status = with(status, "id", id);
        if (d_options.user)
            status = with(status, "user", pmt::from_long(*d_options.user));
        message_port_pub(d_status_port, with(status, "state", pmt::intern(state)));
    }

    const pmt::pmt_t d_positions_port = pmt::intern("positions");
    const pmt::pmt_t d_status_port = pmt::intern("status");
    scenario
        d_scenario; //!< The worker writes its layout and orientations, and nothing else.
    const bool d_is_in_chain; //!< Other blocks may move other arrays.
    const placement_rules d_rules{ d_scenario };
    const stage_options d_options;
    std::unique_ptr<hardware::stage_set> d_stages;
    hardware::stage_set::handover d_handover;
    std::optional<delayed_close> d_delayed_close;
    bool d_announced = false;
    std::mutex d_switching; //!< Python also calls stop(), as it ends.
    run_watch d_run;
    latest_worker<pmt::pmt_t> d_worker;
};

} // namespace

stage::sptr stage::make(const scenario& scenario, const stage_options& options)
{
    return gnuradio::make_block_sptr<stage_impl>(completed(scenario), options);
}

} // namespace gr::movant
