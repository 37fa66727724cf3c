// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/api.h>

#include <functional>

namespace gr::movant {

/*!
 * While it exists, long computations on this thread call \p poll often, and pass on what
 * it throws. options::should_stop asks for the best result so far, which may itself take
 * long to work out; this is for a caller that no longer wants any.
 */
class MOVANT_API interruption_scope
{
public:
    explicit interruption_scope(std::function<void()> poll);
    ~interruption_scope();

    interruption_scope(const interruption_scope&) = delete;
    interruption_scope& operator=(const interruption_scope&) = delete;

private:
    std::function<void()> d_poll;
    const std::function<void()>* d_outer;
};

//! Reports about this many multiply-adds done, and polls once enough have gathered.
void allow_interruption(double work);

} // namespace gr::movant
