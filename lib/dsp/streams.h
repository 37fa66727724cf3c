// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::movant {

//! Sample t of channel c is channels[c][t * stride].
template <typename Sample>
struct streams {
    Sample* const* channels;
    std::size_t stride;
};

} // namespace gr::movant
