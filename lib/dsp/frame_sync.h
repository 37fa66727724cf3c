// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/preamble_detector.h"

#include <optional>

namespace gr::movant {

//! A place where a frame's training symbols may begin.
struct frame_candidate {
    const gr_complex*
        samples;         //!< The whole frame is there, and the margin on either side.
    std::uint64_t start; //!< How many samples were received before it.
    //! Given for the outcome of a search; otherwise the frame follows on from the last.
    std::optional<double> cfo_cycles;
};

/*!
 * Frame synchronisation: cuts one receiver's stream into frames, whatever pieces it comes
 * in.
 *
 * While frames follow each other it only counts samples. When one is not where it should
 * be, it searches from just after the last good preamble, so lost samples cost no frame
 * besides those that they fall in.
 */
class frame_sync
{
public:
    //! Several of these on one thread may share \p detector.
    frame_sync(const frame_format& format, preamble_detector& detector, int margin);

    //! Takes samples up to the end of the next candidate, and says how many.
    int push(const gr_complex* samples, int count);

    //! Once it is all there. It must be accepted or rejected before more is pushed.
    std::optional<frame_candidate> candidate();

    //! It was a frame, which began \p timing_samples after the candidate's start.
    void accept(int timing_samples);
    void reject();

    //! It was a frame, but lost samples may have brought the next one close behind it.
    void abandon();

    bool locked() const { return d_locked; }

    //! No frame that is still to be found begins before this.
    std::uint64_t settled() const { return d_search_from; }

private:
    std::int64_t wanted_end() const;
    std::int64_t received_end() const { return d_first + d_stored; }
    const gr_complex* at(std::int64_t start) const
    {
        return &d_received[start - d_first];
    }
    void search_from(std::int64_t start);

    const frame_format& d_format;
    preamble_detector& d_detector;
    const int d_margin;
    const int d_search_span;
    std::vector<gr_complex> d_received;
    std::size_t d_stored; //!< How much of it is in use.
    std::int64_t d_first; //!< The index of d_received[0] in the stream.
    std::int64_t d_search_from = 0;
    std::optional<std::int64_t> d_start; //!< Of the candidate.
    bool d_locked = false;
};

} // namespace gr::movant
