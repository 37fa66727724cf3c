// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/placement_rules.h"

namespace gr::movant {

//! The even grid, an even line of gantries, or the middle of each stage; else the nearest
//! layout that is allowed.
layout default_layout(const antenna_array& array, const placement_rules& rules);

} // namespace gr::movant
