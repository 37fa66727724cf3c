// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/expiring.h"
#include "blocks/common/live_block.h"
#include "blocks/common/messages.h"
#include "blocks/common/ports.h"
#include "core/base/check.h"
#include "core/beamforming/link.h"
#include "dsp/link_fit.h"
#include <gnuradio/movant/link_meter.h>

#include <algorithm>
#include <volk/volk_alloc.hh>

namespace gr::movant {
namespace {

// Sums run over chunks at fixed places in the window, however the scheduler cuts it.
constexpr int chunk_samples = 512;

class link_meter_impl : public live_block<link_meter>
{
public:
    link_meter_impl(const scenario& scenario, int window, bool vector_input)
        : gr::sync_block("link_meter",
                         channel_ports(radio_link(scenario, scenario.users).streams(),
                                       vector_input,
                                       2),
                         gr::io_signature::make(0, 0, 0)),
          live_block(scenario),
          d_in(radio_link(scenario, scenario.users).streams(), vector_input),
          d_chunks((2 * d_in.size() + 1) * chunk_samples),
          d_links(d_in.size())
    {
        begin_window(window);
        message_port_register_out(d_port);
    }

    std::vector<double> sinr_db() const override
    {
        return d_sinr_db.get().value_or(std::vector<double>());
    }

    bool set_window(int window) override
    {
        return setting([&] { begin_window(window); });
    }

    // A window must not span the gap that a restart leaves.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        begin_window(d_window);
        d_sinr_db.start();
        return true;
    }

    bool stop() override
    {
        d_sinr_db.stop();
        return true;
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star&) override
    {
        const std::lock_guard lock(d_mutex);
        d_sinr_db.renew();
        for (int first = 0; first < items;) {
            const int held = d_seen % chunk_samples;
            const int count =
                std::min({ items - first, chunk_samples - held, d_window - d_seen });
            for (std::size_t group : { 0, 1 }) {
                const auto from = d_in.at(in, first, group);
                for (std::size_t k = 0; k < d_links.size(); ++k)
                    for (int t = 0; t < count; ++t)
                        chunk(2 * k + group)[held + t] =
                            from.channels[k][t * from.stride];
            }
            first += count;
            d_seen += count;
            if (held + count == chunk_samples || d_seen == d_window)
                for (std::size_t k = 0; k < d_links.size(); ++k)
                    d_links[k].merge(fit_link(chunk(2 * k),
                                              chunk(2 * k + 1),
                                              held + count,
                                              chunk(2 * d_links.size())));
            if (d_seen == d_window)
                publish(nitems_read(0) + first - d_window);
        }
        return items;
    }

private:
    void begin_window(int window)
    {
        require_within("window", window, 2, 1e9);
        d_window = window;
        d_seen = 0;
        std::fill(d_links.begin(), d_links.end(), link_estimate());
    }

    gr_complex* chunk(std::size_t index)
    {
        return d_chunks.data() + index * chunk_samples;
    }

    void publish(std::uint64_t first_sample)
    {
        std::vector<double> sinr_db;
        std::vector<complex> gains;
        for (link_estimate& link : d_links) {
            sinr_db.push_back(link.sinr_db());
            gains.push_back(link.gain);
            link = {};
        }
        d_seen = 0;
        d_sinr_db.set(sinr_db);
        message_port_pub(
            d_port,
            with_sinr(make_dict({ { "gains", pmt::init_c64vector(gains.size(), gains) },
                                  { "first_sample", pmt::from_uint64(first_sample) } }),
                      sinr_db));
    }

    const pmt::pmt_t d_port = pmt::intern("sinr");
    int d_window = 0;
    int d_seen = 0;
    input_view d_in;
    volk::vector<gr_complex>
        d_chunks; //!< Sent and received for each stream, then scratch.
    std::vector<link_estimate> d_links;
    expiring<std::vector<double>> d_sinr_db;
};

} // namespace

link_meter::sptr link_meter::make(const scenario& scenario, int window, bool vector_input)
{
    return gnuradio::make_block_sptr<link_meter_impl>(
        completed(scenario), window, vector_input);
}

} // namespace gr::movant
