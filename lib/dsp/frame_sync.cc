// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_sync.h"

#include <algorithm>

namespace gr::movant {

frame_sync::frame_sync(const frame_format& format,
                       preamble_detector& detector,
                       int margin)
    : d_format(format),
      d_detector(detector),
      d_margin(margin),
      // A frame that ends with its training symbols is overdue when they are found.
      d_search_span(format.lead > 0 ? detector.whole_blocks(format.frame_samples() / 3)
                                    : format.frame_samples()),
      d_received(margin + format.lead),
      d_stored(d_received.size()),
      d_first(-margin - format.lead)
{
}

std::int64_t frame_sync::wanted_end() const
{
    return d_start ? *d_start + d_format.frame_samples() - d_format.lead + d_margin
                   : d_search_from + d_search_span + d_detector.round_samples();
}

int frame_sync::push(const gr_complex* samples, int count)
{
    const int taken = std::clamp<std::int64_t>(wanted_end() - received_end(), 0, count);
    // Not insert(), which would copy the samples one by one.
    if (d_received.size() < d_stored + taken)
        d_received.resize(d_stored + taken);
    std::copy_n(samples, taken, d_received.data() + d_stored);
    d_stored += taken;
    return taken;
}

std::optional<frame_candidate> frame_sync::candidate()
{
    if (!d_start && received_end() >= wanted_end())
        d_start = d_search_from + d_detector.best_start(at(d_search_from), d_search_span);
    if (!d_start || received_end() < wanted_end())
        return std::nullopt;
    frame_candidate found{ at(*d_start), std::uint64_t(*d_start), std::nullopt };
    if (!d_locked)
        found.cfo_cycles = d_detector.cfo_cycles(found.samples);
    return found;
}

void frame_sync::accept(int timing_samples)
{
    const std::int64_t start = d_start.value_or(0);
    const int max_timing = d_format.slot_samples() / 2;
    search_from(start + d_format.preamble_samples() - d_format.slot_samples());
    d_start = start + std::clamp(timing_samples, -max_timing, max_timing) +
              d_format.frame_samples();
    d_locked = true;
}

void frame_sync::reject()
{
    if (!d_locked)
        search_from(d_search_from + d_search_span);
    d_start.reset();
    d_locked = false;
}

void frame_sync::abandon()
{
    search_from(d_start.value_or(d_search_from) + d_format.slot_samples());
    d_start.reset();
    d_locked = false;
}

void frame_sync::search_from(std::int64_t start)
{
    d_search_from = start;
    // Not every time, since what is kept has to be moved.
    constexpr int frames_between_moves = 2;
    const std::int64_t unwanted = start - d_format.lead - d_margin - d_first;
    if (unwanted > std::int64_t{ frames_between_moves } * d_format.frame_samples()) {
        std::copy(d_received.data() + unwanted,
                  d_received.data() + d_stored,
                  d_received.data());
        d_stored -= unwanted;
        d_first += unwanted;
    }
}

} // namespace gr::movant
