// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/csi_store.h"

namespace gr::movant {
namespace {

// A user's CSI is stale once its reports have stopped for both of these, and for a round
// trip: they may come in bursts, as long as the buffers between the two ends.
constexpr double timeout_s = 0.1;
constexpr std::int64_t min_timeout_frames = 6;
constexpr double round_trip_memory = 0.99; // of each report

// A report may have been under way for this long, and through buffers of this size.
constexpr double max_age_s = 1, max_age_samples = 1 << 20;

} // namespace

csi_store::csi_store(const downlink_format& format, double sample_rate_hz)
    : d_timeout_frames(std::max<std::int64_t>(
          min_timeout_frames, timeout_s * sample_rate_hz / format.frame_samples())),
      d_max_age_frames((max_age_s * sample_rate_hz + max_age_samples) /
                       format.frame_samples()),
      d_entries(format.streams)
{
}

std::optional<std::int64_t>
csi_store::enter(int user, unsigned number, complex_matrix channel, std::int64_t now)
{
    const std::int64_t age = std::uint64_t(now - 1 - number) % frame_format::numbers + 1;
    const std::int64_t frame = now - age;
    if (frame < 0 || age > d_max_age_frames)
        throw bad_value(
            "frame",
            text(
                "user ", user, " reports frame ", number, ", which was not sent lately"));
    entry& stored = d_entries[user];
    if (frame <= stored.frame)
        return std::nullopt;
    stored = { std::move(channel),
               frame,
               now,
               std::max<double>(age, round_trip_memory * stored.round_trip) };
    ++d_revision;
    return frame;
}

void csi_store::forget(std::int64_t now) { d_first_valid = now; }

std::optional<std::int64_t> csi_store::heard(int user, std::int64_t now) const
{
    const entry& stored = d_entries[user];
    if (stored.frame < 0 ||
        now - stored.arrival > std::max<double>(d_timeout_frames, stored.round_trip))
        return std::nullopt;
    return stored.frame;
}

const complex_matrix* csi_store::channel(int user, std::int64_t now) const
{
    return heard(user, now) >= d_first_valid ? &d_entries[user].channel : nullptr;
}

} // namespace gr::movant
