// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::movant {

//! The middle one of \p values, or the upper of two.
template <typename Values>
auto median(Values values)
{
    auto* middle = values.data() + values.size() / 2;
    std::nth_element(values.data(), middle, values.data() + values.size());
    return *middle;
}

} // namespace gr::movant
