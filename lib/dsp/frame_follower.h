// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_finder.h"

#include <optional>

namespace gr::movant {

//! A place where a frame may begin.
struct frame_candidate {
    const gr_complex* samples; //!< The frame, with the follower's margin on either side.
    std::uint64_t place;       //!< How many samples were heard before it.
    //! Given for the outcome of a search; otherwise the frame follows on from the last.
    std::optional<double> offset_cycles;
};

/*!
 * Cuts one receiver's stream into frames, whatever pieces it comes in.
 *
 * While frames follow each other it only counts samples. When one is not where it should
 * be, it searches from just after the last good header, so lost samples cost no frame
 * besides those that they fall in.
 */
class frame_follower
{
public:
    //! Several followers on one thread may share \p finder.
    frame_follower(const frame_format& format, frame_finder& finder, int margin);

    //! Takes samples up to the end of the next candidate, and says how many.
    int hear(const gr_complex* samples, int count);

    //! Once it is all there. It must be accepted or rejected before more is heard.
    std::optional<frame_candidate> candidate();

    //! It was a frame, which began \p late_samples after the candidate's place.
    void accept(int late_samples);
    void reject();

    //! It was a frame, but lost samples may have brought the next one close behind it.
    void abandon();

    bool locked() const { return d_locked; }

    //! No frame that is still to be found begins before this.
    std::uint64_t settled() const { return d_search_from; }

private:
    std::int64_t wanted_end() const;
    std::int64_t heard_end() const { return d_first + d_held; }
    const gr_complex* at(std::int64_t place) const { return &d_heard[place - d_first]; }
    void search_from(std::int64_t place);

    const frame_format& d_format;
    frame_finder& d_finder;
    const int d_margin;
    std::vector<gr_complex> d_heard;
    std::size_t d_held;   //!< How much of it is in use.
    std::int64_t d_first; //!< The place of d_heard[0].
    std::int64_t d_search_from = 0;
    std::optional<std::int64_t> d_start; //!< Of the candidate.
    bool d_locked = false;
};

} // namespace gr::movant
