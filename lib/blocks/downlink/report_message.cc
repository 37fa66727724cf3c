// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/downlink/report_message.h"

namespace gr::movant {

pmt::pmt_t encode_report(const link_report& report)
{
    pmt::pmt_t dict =
        make_dict({ { "user", pmt::from_long(report.user) },
                    { "frame", pmt::from_long(report.number) },
                    { "channel", encode_matrix(report.channel) },
                    { "noise_power", pmt::from_double(report.noise_power) } });
    if (!std::isnan(report.effective_sinr_db))
        dict =
            with(dict, "effective_sinr_db", pmt::from_double(report.effective_sinr_db));
    if (report.swept.size() > 0)
        dict = with(dict, "antenna_channel", encode_matrix(report.swept));
    if (report.acknowledged.session == 0)
        return dict;
    // As doubles, since pmt.to_python() takes no vector of 64-bit integers.
    std::vector<double> edges;
    for (const byte_range& range : report.acknowledged.received)
        edges.insert(edges.end(), { double(range.begin), double(range.end) });
    return with(with(dict, "session", pmt::from_long(report.acknowledged.session)),
                "received",
                encode_doubles(edges));
}

link_report read_report(const message& report, const downlink_format& format)
{
    link_report read;
    read.user = report.index("user", format.streams);
    read.number = report.index("frame", frame_format::numbers);
    read.channel = report.rows("channel", format.antennas, format.bins());
    if (const pmt::pmt_t noise = report.find("noise_power"))
        read.noise_power = pmt::to_double(noise);
    require_within("noise_power", read.noise_power, 0, 1e100);
    if (report.find("antenna_channel"))
        read.swept = report.rows("antenna_channel",
                                 format.antennas * format.sweep.elements,
                                 sweep_format::reported_bins.size());
    if (const pmt::pmt_t measured = report.find("effective_sinr_db"))
        read.effective_sinr_db = pmt::to_double(measured);
    const pmt::pmt_t received = report.find("received");
    if (!received)
        return read;
    read.acknowledged.session = report.index("session", acknowledgement::sessions);
    const real_vector edges =
        report.numbers("received", pmt::length(received)).value_or(real_vector());
    if (edges.size() == 0 || edges.size() % 2 != 0 || edges[0] != 0 ||
        !std::is_sorted(edges.begin(), edges.end()) || edges.maxCoeff() > 0x1p53)
        throw bad_value("received", "must be pairs of offsets that rise from 0");
    for (Eigen::Index i = 0; i < edges.size(); i += 2)
        read.acknowledged.received.push_back(
            { std::uint64_t(edges[i]), std::uint64_t(edges[i + 1]) });
    return read;
}

} // namespace gr::movant
