// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/full_scale_tag.h"
#include "blocks/common/live_block.h"
#include "blocks/common/messages.h"
#include "blocks/common/ports.h"
#include "blocks/common/tags.h"
#include "core/beamforming/phase_shifters.h"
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
                    bool vector_output,
                    int chains)
        : gr::sync_block("dac_scaler",
                         channel_ports(chains, vector_input),
                         channel_ports(chains, vector_output)),
          live_block(scenario),
          d_first_power_w(scenario.tx_power_w()),
          d_in(chains, vector_input),
          d_out(chains, vector_output)
    {
        back_off(backoff_db);
    }

    bool set_backoff_db(double backoff_db) override
    {
        return setting([&] { back_off(backoff_db); });
    }

    std::uint64_t clips() const override { return d_clips; }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_input_scale_w = 1;
        d_scale_tag.restart();
        return true;
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const std::lock_guard lock(d_mutex);
        d_scale_tag.emit(d_full_scale_w);
        int done = 0;
        const auto scale_up_to = [&](int end) {
            d_clips += scale_to_dac(d_in.at(in, done),
                                    d_out.at(out, done),
                                    d_in.size(),
                                    end - done,
                                    std::sqrt(d_input_scale_w / d_full_scale_w));
            done = end;
        };
        const std::uint64_t first = nitems_read(0);
        for (const gr::tag_t& tag : d_tags.arrived(first, first + items)) {
            if (tag.key != full_scale_tag::key()) {
                d_tags.emit(tag, nitems_written(0) + (tag.offset - first));
                continue;
            }
            scale_up_to(tag.offset - first);
            attempt(*d_logger, tag.key, [&] {
                d_input_scale_w = full_scale_tag::decoded(tag.value);
            });
        }
        scale_up_to(items);
        return items;
    }

private:
    void back_off(double backoff_db)
    {
        d_full_scale_w = d_first_power_w / dac_power(backoff_db, d_in.size());
    }

    const double d_first_power_w;
    double d_full_scale_w = 0;
    double d_input_scale_w = 1; //!< Not 1 if the inputs are DAC values already.
    full_scale_tag d_scale_tag{ *this };
    input_view d_in;
    output_view d_out;
    tag_carrier d_tags{ *this };
    std::atomic<std::uint64_t> d_clips = 0;
};

} // namespace

dac_scaler::sptr dac_scaler::make(const scenario& scenario,
                                  double backoff_db,
                                  bool vector_input,
                                  bool vector_output,
                                  architecture kind)
{
    return gnuradio::make_block_sptr<dac_scaler_impl>(completed(scenario),
                                                      backoff_db,
                                                      vector_input,
                                                      vector_output,
                                                      rf_chains(scenario.array, kind));
}

} // namespace gr::movant
