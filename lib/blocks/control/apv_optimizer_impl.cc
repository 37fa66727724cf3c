// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/latest_worker.h"
#include "blocks/common/messages.h"
#include "blocks/common/run_watch.h"
#include "core/base/interruption.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/problem/option_checks.h"
#include <gnuradio/movant/apv_optimizer.h>

namespace gr::movant {
namespace {

struct request {
    drop users;
    std::optional<std::uint64_t> at_sample;
};

pmt::pmt_t encode_positions(const result& result, const drop& users, std::uint64_t id)
{
    pmt::pmt_t dict = make_dict({ { "id", pmt::from_uint64(id) },
                                  { "min_sinr_db", pmt::from_double(result.min_sinr_db) },
                                  { "bound_db", pmt::from_double(result.bound_db) },
                                  { "positions_m", encode_doubles(result.positions) },
                                  { "users", encode_users(users) } });
    if (result.architecture == architecture::analog) {
        const real_vector phases_rad = result.weights.col(0).array().arg();
        dict = with(dict, "phases_rad", encode_doubles(phases_rad));
        dict = with(dict, "powers_w", encode_doubles(result.powers_w));
    }
    return dict;
}

class apv_optimizer_impl : public apv_optimizer
{
public:
    apv_optimizer_impl(const scenario& scenario, const options& options)
        : gr::block("apv_optimizer",
                    gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, 0, 0)),
          d_scenario(scenario),
          d_options(options),
          d_worker([this](const request& wanted) { return serve(wanted); })
    {
        check_options(scenario, options);
        d_worker.submit({ scenario.users, std::nullopt });
        message_port_register_out(d_positions_port);
        message_port_register_in(d_users_port);
        set_msg_handler(d_users_port, [this](const pmt::pmt_t& value) {
            attempt(*d_logger, d_users_port, [&] { accept(message(value)); });
        });
    }

    bool start() override
    {
        const bool same_run = d_run.continues(*this);
        const pmt::pmt_t listeners = message_subscribers(d_positions_port);
        const bool same_listeners =
            pmt::equal(std::exchange(d_listeners, listeners), listeners);
        // Without at_sample, since the stream's items are counted anew.
        if (auto unserved = d_worker.take_unserved())
            d_worker.submit({ std::move(unserved->users), std::nullopt });
        else if (d_last_message && !(same_run && same_listeners))
            message_port_pub(d_positions_port, d_last_message);
        d_worker.start();
        return true;
    }

    bool stop() override
    {
        d_worker.stop();
        return true;
    }

private:
    void accept(const message& change)
    {
        // Checked here, so that a bad request cannot displace a good one that waits.
        request wanted{ change.required_users(0), change.at_sample() };
        check_servable(wanted.users, d_scenario.array.antennas(), d_options);
        d_worker.submit(std::move(wanted));
    }

    bool serve(const request& wanted)
    {
        struct abandoned {
        };
        const interruption_scope until_stopped([this] {
            if (d_worker.stopping())
                throw abandoned();
        });
        try {
            attempt(*d_logger, d_users_port, [&] { solve(wanted); });
            return true;
        } catch (const abandoned&) {
            return false;
        }
    }

    void solve(const request& wanted)
    {
        scenario scenario = d_scenario;
        scenario.users = wanted.users;
        if (d_placed_m)
            scenario.array.positions_m = *d_placed_m;

        if (d_options.csi == csi::statistical && !d_placed_m)
            d_placed_m = optimize(scenario, d_options).positions;
        const result result = d_options.csi == csi::statistical
                                  ? evaluate_checked(scenario, *d_placed_m, d_options)
                                  : optimize(scenario, d_options);
        d_placed_m = result.positions;

        d_last_message = encode_positions(result, wanted.users, d_next_id++);
        message_port_pub(
            d_positions_port,
            wanted.at_sample
                ? with(d_last_message, "at_sample", pmt::from_uint64(*wanted.at_sample))
                : d_last_message);
    }

    const pmt::pmt_t d_positions_port = pmt::intern("positions");
    const pmt::pmt_t d_users_port = pmt::intern("users");
    const scenario d_scenario;
    const options d_options;
    run_watch d_run;
    pmt::pmt_t d_listeners = pmt::PMT_NIL;

    // These are the worker's while it runs.
    std::optional<layout> d_placed_m;
    pmt::pmt_t d_last_message;
    std::uint64_t d_next_id = 1;

    latest_worker<request> d_worker;
};

} // namespace

apv_optimizer::sptr apv_optimizer::make(const scenario& scenario, const options& options)
{
    return gnuradio::make_block_sptr<apv_optimizer_impl>(completed(scenario), options);
}

} // namespace gr::movant
