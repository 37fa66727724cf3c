// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/latest_worker.h"
#include "blocks/common/messages.h"
#include "blocks/common/run_watch.h"
#include "hardware/stage_set.h"
#include <gnuradio/movant/stage.h>

namespace gr::movant {
namespace {

class stage_impl : public stage
{
public:
    stage_impl(scenario scenario, stage_options options)
        : gr::block(
              "stage", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0)),
          d_scenario(std::move(scenario)),
          d_options(std::move(options)),
          d_worker([this](const pmt::pmt_t& request) { return serve(request); })
    {
        hardware::check_stage_options(d_scenario, d_options);
        message_port_register_out(d_positions_port);
        message_port_register_out(d_status_port);
        message_port_register_in(d_positions_port);
        set_msg_handler(d_positions_port, [this](const pmt::pmt_t& request) {
            // Checked here, so that a bad request cannot displace a good one that waits.
            reporting([&] {
                placement_rules(d_scenario).require(targets_m(request), "positions_m");
                d_worker.submit(request);
            });
        });
    }

    bool start() override
    {
        d_stages.emplace(d_scenario, d_options, [this] { return d_worker.stopping(); });
        // lock() halts a move, which goes on from there. A new run moves only when asked.
        const pmt::pmt_t unserved = d_worker.take_unserved().value_or(nullptr);
        d_worker.submit(d_run.continues(*this) ? unserved : nullptr);
        d_worker.start();
        return true;
    }

    bool stop() override
    {
        d_worker.stop();
        d_stages.reset();
        return true;
    }

private:
    layout targets_m(const pmt::pmt_t& request) const
    {
        return message(request).positions_m(d_scenario.array.subarrays);
    }

    //! A null request asks only where the stages are.
    bool serve(const pmt::pmt_t& request)
    {
        return reporting([&] {
            const layout reached_m =
                request ? d_stages->go_to(targets_m(request)) : d_stages->positions_m();
            d_scenario.array.positions_m = reached_m;
            if (request)
                message_port_pub(d_positions_port,
                                 with(message(request).as_dict(),
                                      "positions_m",
                                      encode_doubles(reached_m)));
            report(
                request ? "arrived" : "ready", "positions_m", encode_doubles(reached_m));
        });
    }

    //! False if a stop cut it short.
    template <typename Action>
    bool reporting(const Action& action)
    {
        try {
            action();
        } catch (const hardware::stop_requested&) {
            return false;
        } catch (const std::runtime_error& error) {
            d_logger->error("all stages stopped: {:s}", error.what());
            report("fault", "reason", pmt::intern(error.what()));
        } catch (const std::exception& error) {
            d_logger->warn("refused a move: {:s}", error.what());
            report("refused", "reason", pmt::intern(error.what()));
        }
        return true;
    }

    void report(const char* state, const char* key, const pmt::pmt_t& value)
    {
        message_port_pub(d_status_port,
                         make_dict({ { "state", pmt::intern(state) }, { key, value } }));
    }

    const pmt::pmt_t d_positions_port = pmt::intern("positions");
    const pmt::pmt_t d_status_port = pmt::intern("status");
    scenario d_scenario; //!< The worker writes its positions, and nothing else.
    const stage_options d_options;
    std::optional<hardware::stage_set> d_stages;
    run_watch d_run;
    latest_worker<pmt::pmt_t> d_worker;
};

} // namespace

stage::sptr stage::make(const scenario& scenario, const stage_options& options)
{
    return gnuradio::make_block_sptr<stage_impl>(completed(scenario), options);
}

} // namespace gr::movant
