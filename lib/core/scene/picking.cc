// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/picking.h"
#include "core/base/check.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {

std::vector<int> pick_users(int count, int users, random_source random)
{
    require_within("user_count", count, 1, users);
    std::vector<int> indices(users);
    std::iota(indices.begin(), indices.end(), 0);
    for (int k = 0; k < count; ++k) // the first steps of a Fisher-Yates shuffle
        std::swap(indices[k], indices[k + random.bits() % (users - k)]);
    indices.resize(count);
    std::sort(indices.begin(), indices.end());
    return indices;
}

} // namespace gr::movant
