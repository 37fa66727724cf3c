// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/report_book.h"

namespace gr::movant {
namespace {

// A user is deaf once its reports have stopped for both of these, and for a round trip:
// they may come in bursts as long as the buffers on the way.
constexpr double patience_s = 0.1;
constexpr std::int64_t patience_frames = 6;
constexpr double round_trip_memory = 0.99; // of each report

// A report may have been under way for this long, and through buffers of this size.
constexpr double oldest_s = 1, oldest_samples = 1 << 20;

} // namespace

report_book::report_book(const downlink_format& format, double sample_rate_hz)
    : d_patience(std::max<std::int64_t>(
          patience_frames, patience_s * sample_rate_hz / format.frame_samples())),
      d_oldest((oldest_s * sample_rate_hz + oldest_samples) / format.frame_samples()),
      d_entries(format.streams)
{
}

bool report_book::enter(int user,
                        unsigned number,
                        complex_matrix channel,
                        std::int64_t now)
{
    const std::int64_t age = std::uint64_t(now - 1 - number) % frame_format::numbers + 1;
    const std::int64_t frame = now - age;
    if (frame < 0 || age > d_oldest)
        return false;
    entry& held = d_entries[user];
    if (frame >= d_first_valid && frame > held.frame) {
        held = { std::move(channel),
                 frame,
                 now,
                 std::max<double>(age, round_trip_memory * held.round_trip) };
        ++d_edition;
    }
    return true;
}

void report_book::forget(std::int64_t now) { d_first_valid = now; }

const complex_matrix* report_book::channel(int user, std::int64_t now) const
{
    const entry& held = d_entries[user];
    const bool fresh =
        held.frame >= d_first_valid &&
        now - held.arrival <= std::max<double>(d_patience, held.round_trip);
    return fresh ? &held.channel : nullptr;
}

} // namespace gr::movant
