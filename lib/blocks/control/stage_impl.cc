// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/latest_worker.h"
#include "blocks/common/live_block.h"
#include "blocks/common/messages.h"
#include "blocks/common/run_watch.h"
#include "core/base/check.h"
#include "hardware/stage_set.h"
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

class stage_impl : public live_layout_block<stage>
{
public:
    stage_impl(scenario scenario, stage_options options)
        : gr::block(
              "stage", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0)),
          live_layout_block(scenario),
          d_scenario(std::move(scenario)),
          d_options(std::move(options)),
          d_worker([this](const pmt::pmt_t& request) { return serve(request); },
                   [this] { poll_stages(); })
    {
        hardware::check_stage_options(d_scenario, d_options);
        message_port_register_out(d_positions_port);
        message_port_register_out(d_status_port);
        message_port_register_in(d_positions_port);
        set_msg_handler(d_positions_port, [this](const pmt::pmt_t& request) {
            // Checked here, so that a bad request cannot displace a good one that waits.
            reporting(request, [&] {
                hardware::check_targets(d_rules, current_scenario(), targets(request));
                max_move_m(request);
                d_worker.submit(request);
            });
        });
    }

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
        if (change.array)
            throw bad_value("scenario",
                            "the stages keep the array that they were made for; to move "
                            "them, send a positions message");
    }

    pose targets(const pmt::pmt_t& request) const
    {
        const message content(request);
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
                report(pmt::PMT_NIL,
                       "ready",
                       "positions_m",
                       record_reached(d_stages->positions_m()));
        });
    }

    bool serve(const pmt::pmt_t& request)
    {
        return reporting(request, [&] {
            pose wanted = targets(request);
            wanted.positions_m = d_stages->go_to(wanted, max_move_m(request));
            const pmt::pmt_t reached = record_reached(wanted);
            message_port_pub(d_positions_port,
                             with(message(request).as_dict(), "positions_m", reached));
            report(request, "arrived", "positions_m", reached);
        });
    }

    //! Simulated stages start from there next time.
    pmt::pmt_t record_reached(const pose& reached)
    {
        const std::lock_guard lock(d_mutex);
        d_held.positions_m = d_scenario.array.positions_m = reached.positions_m;
        if (reached.orientations_rad.size() != 0 && can_turn(d_scenario.array))
            d_held.scenario.array.orientations_rad = d_scenario.array.orientations_rad =
                reached.orientations_rad;
        return encode_doubles(reached.positions_m);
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
            report(request, "fault", "reason", pmt::intern(error.what()));
        } catch (const std::exception& error) {
            log_warning(*d_logger, text("refused a move: ", error.what()));
            report(request, "refused", "reason", pmt::intern(error.what()));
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

    void report(const pmt::pmt_t& request,
                const char* state,
                const char* key,
                const pmt::pmt_t& value)
    {
        const pmt::pmt_t id = id_of(request),
                         status = make_dict(
                             { { "state", pmt::intern(state) }, { key, value } });
        message_port_pub(d_status_port, id ? with(status, "id", id) : status);
    }

    const pmt::pmt_t d_positions_port = pmt::intern("positions");
    const pmt::pmt_t d_status_port = pmt::intern("status");
    scenario
        d_scenario; //!< The worker writes its layout and orientations, and nothing else.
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
