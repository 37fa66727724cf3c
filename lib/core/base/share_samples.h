// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/thread_team.h"
#include "kernels/multiply.h"

namespace gr::movant {

//! Shares \p samples, or a matrix's columns, out as calls of piece(stretch, thread).
template <typename Piece>
void share_samples(const thread_team& team,
                   stretch samples,
                   double multiply_adds_each,
                   const Piece& piece)
{
    team.share({ samples.count, multiply_adds_each, kernels::whole_tiles },
               [&](std::size_t first, std::size_t end, std::size_t thread) {
                   piece(stretch{ samples.first + first, end - first }, thread);
               });
}

} // namespace gr::movant
