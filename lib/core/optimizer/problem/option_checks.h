// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! Throws if no layout can serve these users under these options.
void check_servable(const drop& users, const scenario& scenario, const options& options);

//! Throws bad_value for an option that is out of range, or at odds with another.
MOVANT_API void check_options(const options& options);

//! Throws for what only a search can use.
void check_unsearched(const options& options);

//! Throws for what evaluate() can do, but no search can.
MOVANT_API void check_searchable(const options& options);

//! As check_options(), and for one that the scenario cannot meet.
MOVANT_API void check_options(const scenario& scenario, const options& options);

//! Throws if the options' search cannot move the arrays that it is asked to.
MOVANT_API void check_movable(const scenario& scenario, const options& options);

//! Whether ceiling_db() holds for this array.
MOVANT_API void check_ceiling(const scenario& scenario);

} // namespace gr::movant
