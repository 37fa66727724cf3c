// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/latest_worker.h"
#include "blocks/common/messages.h"
#include "core/optimizer/evaluation.h"
#include <gnuradio/movant/apv_optimizer.h>

namespace gr::movant {
namespace {

struct request {
    drop users;
    std::optional<std::uint64_t> at_sample;
};

class apv_optimizer_impl : public apv_optimizer
{
public:
    apv_optimizer_impl(const scenario& scene, const options& settings)
        : gr::block("apv_optimizer",
                    gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, 0, 0)),
          d_scene(scene),
          d_settings(settings),
          d_latest_users(scene.users),
          d_worker([this](const request& wanted) {
              attempt(*d_logger, d_users_port, [&] { solve(wanted); });
          })
    {
        check_options(scene, settings);
        d_settings.should_stop = [this, callers = settings.should_stop] {
            return d_worker.stopping() || (callers && callers());
        };
        message_port_register_out(d_positions_port);
        message_port_register_in(d_users_port);
        set_msg_handler(d_users_port, [this](const pmt::pmt_t& value) {
            attempt(*d_logger, d_users_port, [&] { accept(message(value)); });
        });
    }

    bool start() override
    {
        d_worker.submit({ d_latest_users, std::nullopt });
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
        check_servable(wanted.users, d_scene.array.antennas(), d_settings);
        d_latest_users = wanted.users;
        d_worker.submit(std::move(wanted));
    }

    void solve(const request& wanted)
    {
        scenario scene = d_scene;
        scene.users = wanted.users;
        if (d_placed_m)
            scene.array.positions_m = *d_placed_m;

        result solution;
        if (d_settings.csi == csi::instantaneous) {
            solution = optimize(scene, d_settings);
        } else {
            if (!d_placed_m) {
                const layout positions_m = optimize(scene, d_settings).positions;
                if (d_worker.stopping())
                    return;
                d_placed_m = positions_m;
            }
            solution = evaluate_checked(scene, *d_placed_m, d_settings);
        }
        if (d_worker.stopping())
            return;
        d_placed_m = solution.positions;

        pmt::pmt_t published = encode_positions(solution, wanted.users, d_next_id++);
        if (wanted.at_sample)
            published = with(published, "at_sample", pmt::from_uint64(*wanted.at_sample));
        message_port_pub(d_positions_port, published);
    }

    const pmt::pmt_t d_positions_port = pmt::intern("positions");
    const pmt::pmt_t d_users_port = pmt::intern("users");
    const scenario d_scene;
    options d_settings;
    drop d_latest_users;              //!< The block thread's.
    std::optional<layout> d_placed_m; //!< The worker's.
    std::uint64_t d_next_id = 1;      //!< The worker's.
    latest_worker<request> d_worker;
};

} // namespace

apv_optimizer::sptr apv_optimizer::make(const scenario& scene, const options& settings)
{
    return gnuradio::make_block_sptr<apv_optimizer_impl>(completed(scene), settings);
}

} // namespace gr::movant
