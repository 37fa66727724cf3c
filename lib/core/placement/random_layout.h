// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/placement/placement_rules.h"

namespace gr::movant {

//! Uniform within each subarray's reach, and nearly so within the rules' order; nothing
//! if they cannot be kept apart.
std::optional<layout> random_layout(const placement_rules& rules, random_source& random);

} // namespace gr::movant
