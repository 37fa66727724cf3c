// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sounding/sounding_figures.h"
#include "blocks/common/messages.h"
#include "dsp/chain_delays.h"

#include <algorithm>

namespace gr::movant {

sounding_figures::sounding_figures(gr::block& owner,
                                   const frame_format& format,
                                   std::size_t users)
    : d_owner(owner), d_format(format), d_users(users)
{
    owner.message_port_register_out(d_csi_port);
    owner.message_port_register_out(d_sinr_port);
}

void sounding_figures::start()
{
    forget();
    d_sinr_db.start();
    d_warned = false;
}

void sounding_figures::forget()
{
    std::fill(d_users.begin(), d_users.end(), user_figure());
    d_sinr_db.set(std::nullopt);
}

std::vector<double> sounding_figures::sinr_db() const
{
    return d_sinr_db.get().value_or(std::vector<double>());
}

void sounding_figures::add(const aligned_frame& frame, gr::logger& log)
{
    // That of a silent link, and not NaN, which a caller's min() might pass over.
    const double deaf_db = link_estimate().sinr_db();
    std::vector<const frame_report*> reports;
    std::vector<double> sinr_db;
    bool heard = false;
    for (std::size_t k = 0; k < d_users.size(); ++k) {
        user_figure& user = d_users[k];
        user.frames_left = std::max(user.frames_left - 1, 0);
        if (const auto& own = frame.users[k]; own && own->report) {
            reports.push_back(&*own->report);
            user = { own->report->sinr_db, frames_held + 1 };
        }
        sinr_db.push_back(user.frames_left > 0 ? user.sinr_db : deaf_db);
        heard = heard || user.frames_left > 0;
    }
    d_sinr_db.set(heard ? std::optional(sinr_db) : std::nullopt);
    if (reports.size() == d_users.size())
        publish(frame.number, reports, log);
}

void sounding_figures::publish(unsigned number,
                               const std::vector<const frame_report*>& reports,
                               gr::logger& log)
{
    complex_matrix channel(reports.size(), d_format.antennas);
    std::vector<double> sinr_db, noise_w, offsets;
    for (const frame_report* report : reports) {
        channel.row(sinr_db.size()) = report->channel;
        sinr_db.push_back(report->sinr_db);
        noise_w.push_back(report->noise_w);
        offsets.push_back(report->offset_cycles);
    }
    const real_vector delays = chain_delays(reports, d_format.guard);
    for (Eigen::Index n = 0; n < delays.size() && !d_warned; ++n)
        if (std::isnan(delays[n])) {
            log.warn("the delay of chain {:d} is unknown: it is over {:d} samples from "
                     "chain 0, or one of the two is too weak",
                     n,
                     d_format.guard);
            d_warned = true;
        }
    const pmt::pmt_t measured = with_sinr(
        make_dict({ { "frame", pmt::from_long(number) },
                    { "frame_samples", pmt::from_long(d_format.frame_samples()) },
                    { "noise_w", encode_doubles(noise_w) },
                    { "offsets_cycles_per_sample", encode_doubles(offsets) },
                    { "chain_delays_samples", encode_doubles(delays) } }),
        sinr_db);
    d_owner.message_port_pub(d_sinr_port, measured);
    d_owner.message_port_pub(d_csi_port, with(measured, "csi", encode_matrix(channel)));
}

} // namespace gr::movant
