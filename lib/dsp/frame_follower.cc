// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_follower.h"

#include <algorithm>

namespace gr::movant {

frame_follower::frame_follower(const frame_format& format,
                               frame_finder& finder,
                               int margin)
    : d_format(format),
      d_finder(finder),
      d_margin(margin),
      d_heard(margin),
      d_held(margin),
      d_first(-margin)
{
}

std::int64_t frame_follower::wanted_end() const
{
    return d_format.frame_samples() +
           (d_start ? *d_start + d_margin : d_search_from + d_finder.round_samples());
}

int frame_follower::hear(const gr_complex* samples, int count)
{
    const int taken = std::clamp<std::int64_t>(wanted_end() - heard_end(), 0, count);
    // Not insert(), which would copy the samples one by one.
    if (d_heard.size() < d_held + taken)
        d_heard.resize(d_held + taken);
    std::copy_n(samples, taken, d_heard.data() + d_held);
    d_held += taken;
    return taken;
}

std::optional<frame_candidate> frame_follower::candidate()
{
    if (!d_start && heard_end() >= wanted_end())
        d_start = d_search_from +
                  d_finder.best_start(at(d_search_from), d_format.frame_samples());
    if (!d_start || heard_end() < wanted_end())
        return std::nullopt;
    frame_candidate found{ at(*d_start), std::uint64_t(*d_start), std::nullopt };
    if (!d_locked)
        found.offset_cycles = d_finder.offset_cycles(found.samples);
    return found;
}

void frame_follower::accept(int late_samples)
{
    const std::int64_t start = d_start.value_or(0);
    const int most = d_format.slot_samples() / 2;
    search_from(start + d_format.header_samples() - d_format.slot_samples());
    d_start = start + std::clamp(late_samples, -most, most) + d_format.frame_samples();
    d_locked = true;
}

void frame_follower::reject()
{
    if (!d_locked)
        search_from(d_search_from + d_format.frame_samples());
    d_start.reset();
    d_locked = false;
}

void frame_follower::abandon()
{
    search_from(d_start.value_or(d_search_from) + d_format.slot_samples());
    d_start.reset();
    d_locked = false;
}

void frame_follower::search_from(std::int64_t place)
{
    d_search_from = place;
    // Not every time, since what is kept has to be moved.
    constexpr int frames_between_moves = 2;
    const std::int64_t unwanted = place - d_margin - d_first;
    if (unwanted > std::int64_t{ frames_between_moves } * d_format.frame_samples()) {
        std::copy(d_heard.data() + unwanted, d_heard.data() + d_held, d_heard.data());
        d_held -= unwanted;
        d_first += unwanted;
    }
}

} // namespace gr::movant
