// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "blocks/common/tags.h"
#include "dsp/dac.h"
#include <gnuradio/movant/dac_scaler.h>

#include <atomic>

namespace gr::movant {
namespace {

class dac_scaler_impl : public live_block<dac_scaler>
{
public:
    dac_scaler_impl(const scenario& scenario,
                    double backoff_db,
                    bool vector_input,
                    bool vector_output)
        : gr::sync_block("dac_scaler",
                         channel_ports(scenario.array.antennas(), vector_input),
                         channel_ports(scenario.array.antennas(), vector_output)),
          live_block(scenario),
          d_first_power_w(scenario.tx_power_w()),
          d_in(scenario.array.antennas(), vector_input),
          d_out(scenario.array.antennas(), vector_output)
    {
        back_off(backoff_db);
    }

    bool set_backoff_db(double backoff_db) override
    {
        return setting([&] { back_off(backoff_db); });
    }

    std::uint64_t clips() const override { return d_clips; }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const std::lock_guard lock(d_mutex);
        d_clips +=
            scale_to_dac(d_in.at(in, 0), d_out.at(out, 0), d_in.size(), items, d_scale);
        d_tags.pass(0, items, [](std::uint64_t place) { return place; });
        return items;
    }

private:
    void back_off(double backoff_db)
    {
        d_scale = std::sqrt(dac_power(backoff_db, d_in.size()) / d_first_power_w);
    }

    const double d_first_power_w;
    float d_scale = 0;
    input_view d_in;
    output_view d_out;
    tag_carrier d_tags{ *this };
    std::atomic<std::uint64_t> d_clips = 0;
};

} // namespace

dac_scaler::sptr dac_scaler::make(const scenario& scenario,
                                  double backoff_db,
                                  bool vector_input,
                                  bool vector_output)
{
    return gnuradio::make_block_sptr<dac_scaler_impl>(
        completed(scenario), backoff_db, vector_input, vector_output);
}

} // namespace gr::movant
