// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/api.h>

#include <string>

namespace gr::movant {

/*!
 * While it exists, it says what this thread is doing. It prints nothing, and so costs
 * next to nothing: the poll of an interruption_scope reads it.
 */
class MOVANT_API progress_mark
{
public:
    //! \p total is the number of steps, or 0 if that is not known beforehand.
    explicit progress_mark(std::string what, long total = 0);
    ~progress_mark();

    progress_mark(const progress_mark&) = delete;
    progress_mark& operator=(const progress_mark&) = delete;

    //! Another step begins.
    void next() { ++d_step; }

    //! This thread's marks from the outermost in, such as "optimize: round 2 of 5".
    static std::string describe_all();

private:
    std::string d_what;
    long d_step = 0, d_total;
    const progress_mark* d_outer;
};

} // namespace gr::movant
