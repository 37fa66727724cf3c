// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::movant {

//! Sample t of channel c is channels[c][t * stride]. The stride is 1, or else the number
//! of channels, which then lie side by side as in a port of vectors.
template <typename Sample>
struct streams {
    Sample* const* channels;
    std::size_t stride = 1;

    Sample& at(std::size_t channel, std::size_t t) const
    {
        return channels[channel][t * stride];
    }
};

//! The samples from \p first on.
struct stretch {
    std::size_t first;
    std::size_t count;

    std::size_t end() const { return first + count; }
};

} // namespace gr::movant
