// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sounding/sounding_reporter.h"
#include "blocks/common/messages.h"
#include "dsp/chain_delays.h"

#include <algorithm>

namespace gr::movant {

sounding_reporter::sounding_reporter(gr::block& owner,
                                     const frame_format& format,
                                     std::size_t users)
    : d_owner(owner), d_format(format), d_users(users)
{
    owner.message_port_register_out(d_csi_port);
    owner.message_port_register_out(d_sinr_port);
}

void sounding_reporter::start()
{
    forget();
    d_sinr_db.start();
    d_warned = false;
}

void sounding_reporter::forget()
{
    std::fill(d_users.begin(), d_users.end(), user_sinr());
    d_sinr_db.set(std::nullopt);
}

std::vector<double> sounding_reporter::sinr_db() const
{
    return d_sinr_db.get().value_or(std::vector<double>());
}

void sounding_reporter::add(const aligned_frame& frame, gr::logger& log)
{
    // That of a silent link, and not NaN, which a caller's min() might pass over.
    const double no_signal_db = link_estimate().sinr_db();
    std::vector<const frame_report*> reports;
    std::vector<double> sinr_db;
    bool any_locked = false;
    for (std::size_t k = 0; k < d_users.size(); ++k) {
        user_sinr& user = d_users[k];
        user.frames_left = std::max(user.frames_left - 1, 0);
        if (const auto& received = frame.users[k]; received && received->report) {
            reports.push_back(&*received->report);
            user = { received->report->sinr_db, frames_held + 1 };
        }
        sinr_db.push_back(user.frames_left > 0 ? user.sinr_db : no_signal_db);
        any_locked = any_locked || user.frames_left > 0;
    }
    d_sinr_db.set(any_locked ? std::optional(sinr_db) : std::nullopt);
    if (reports.size() == d_users.size())
        publish(frame.number, reports, log);
}

void sounding_reporter::publish(unsigned number,
                                const std::vector<const frame_report*>& reports,
                                gr::logger& log)
{
    complex_matrix channel(reports.size(), d_format.antennas);
    std::vector<double> sinr_db, noise_w, cfo_cycles;
    for (const frame_report* report : reports) {
        channel.row(sinr_db.size()) = report->channel;
        sinr_db.push_back(report->sinr_db);
        noise_w.push_back(report->noise_w);
        cfo_cycles.push_back(report->cfo_cycles);
    }
    const real_vector delays = chain_delays(reports, d_format.guard);
    for (Eigen::Index n = 0; n < delays.size() && !d_warned; ++n)
        if (std::isnan(delays[n])) {
            log_warning(log,
                        text("the delay of chain ",
                             n,
                             " is unknown: it is over ",
                             d_format.guard,
                             " samples from chain 0, or one of the two is too weak"));
            d_warned = true;
        }
    const pmt::pmt_t measured = with_sinr(
        make_dict({ { "frame", pmt::from_long(number) },
                    { "frame_samples", pmt::from_long(d_format.frame_samples()) },
                    { "noise_w", encode_doubles(noise_w) },
                    { "offsets_cycles_per_sample", encode_doubles(cfo_cycles) },
                    { "chain_delays_samples", encode_doubles(delays) } }),
        sinr_db);
    d_owner.message_port_pub(d_sinr_port, measured);
    d_owner.message_port_pub(d_csi_port, with(measured, "csi", encode_matrix(channel)));
}

} // namespace gr::movant
