// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/arq.h"
#include "core/base/check.h"

namespace gr::movant {

packet send_window::next(byte_queue& queue, int capacity, std::int64_t frame)
{
    packet cut;
    cut.placed = d_placed;
    cut.sequence = d_sequence++;
    cut.session = d_session;
    cut.oldest = d_oldest;
    if (d_lost.empty()) {
        cut.offset = d_end;
        cut.bytes = queue.bytes;
        cut.length = std::min({ capacity, queue.count, room() });
        queue = { queue.bytes + cut.length, queue.count - cut.length };
        d_end += cut.length;
        if (d_resends)
            d_store.insert(d_store.end(), cut.bytes, queue.bytes);
    } else {
        byte_range& lost = d_lost.front();
        cut.offset = lost.begin;
        cut.bytes = &d_store[d_store.size() - (d_end - lost.begin)];
        cut.length = std::min<std::uint64_t>(capacity, lost.end - lost.begin);
        if ((lost.begin += cut.length) == lost.end)
            d_lost.pop_front();
    }
    if (d_resends && cut.length > 0)
        d_in_flight.push_back({ { cut.offset, cut.offset + cut.length }, frame });
    packets_sent += cut.length > 0;
    bytes_sent += cut.length;
    return cut;
}

std::optional<double> send_window::acknowledge(const acknowledgement& told,
                                               std::int64_t frame)
{
    // A receiver that has heard another transmitter must not acknowledge that one's
    // bytes.
    if (d_end == 0)
        d_session = told.session % (acknowledgement::sessions - 1) + 1;
    std::vector<byte_range> safe;
    if (told.session == d_session && !told.received.empty()) {
        safe = told.received;
        if (safe.back().end > d_end)
            throw bad_value("received", "has bytes that were never sent");
        d_oldest = std::max(d_oldest, safe.front().end);
    }
    if (const std::size_t kept = d_end - d_oldest; 2 * kept < d_store.size())
        d_store.erase(d_store.begin(), d_store.end() - kept);

    double sent = 0, arrived = 0;
    for (; !d_in_flight.empty() && d_in_flight.front().frame <= frame;
         d_in_flight.pop_front())
        if (const sent_range& range = d_in_flight.front(); range.frame == frame) {
            ++sent;
            arrived += std::any_of(safe.begin(), safe.end(), [&](const byte_range& has) {
                return has.begin <= range.begin && range.end <= has.end;
            });
        }

    // Worked out anew each time, since a new receiver lacks what the last one held.
    safe.insert(safe.end(), d_in_flight.begin(), d_in_flight.end());
    safe.push_back({ d_end, d_end });
    std::sort(safe.begin(), safe.end(), [](byte_range a, byte_range b) {
        return a.begin < b.begin;
    });
    d_lost.clear();
    std::uint64_t reached = d_oldest;
    for (const byte_range& range : safe) {
        if (range.begin > reached)
            d_lost.push_back({ reached, range.begin });
        reached = std::max(reached, range.end);
    }
    return sent > 0 ? std::optional(arrived / sent) : std::nullopt;
}

void receive_window::add(const packet& arrived, const packet_handler& deliver)
{
    if (arrived.session != d_session) {
        *this = {};
        d_session = arrived.session;
    }
    d_placed = d_placed && arrived.placed;
    if (auto& kept = d_early[arrived.offset]; int(kept.size()) < arrived.length)
        kept.assign(arrived.bytes, arrived.bytes + arrived.length);
    // What lies before the oldest went to an earlier receiver.
    while (!d_early.empty() &&
           d_early.begin()->first <= std::max(d_next, arrived.oldest)) {
        const auto first = d_early.extract(d_early.begin());
        const std::uint64_t end = first.key() + first.mapped().size();
        packet fresh;
        fresh.offset = std::max(d_next, first.key());
        fresh.placed = d_placed;
        if (fresh.offset < end) {
            fresh.bytes = &first.mapped()[fresh.offset - first.key()];
            fresh.length = end - fresh.offset;
            deliver(fresh);
            d_next = end;
        }
    }
    d_next = std::max(d_next, arrived.oldest);
}

acknowledgement receive_window::state() const
{
    acknowledgement told{ d_session, { { 0, d_next } } };
    for (const auto& [offset, bytes] : d_early) {
        if (offset > told.received.back().end)
            told.received.push_back({ offset, offset });
        byte_range& last = told.received.back();
        last.end = std::max(last.end, offset + bytes.size());
    }
    return told;
}

} // namespace gr::movant
