// SPDX-License-Identifier: GPL-3.0-or-later
// What a search needs to score many places for an antenna at once.
#pragma once

#include "core/base/matrix_product.h"

namespace gr::movant {

//! Lowering tr((R D D^H R^H + diag(ridges))^-1) raises the utility, or something close to
//! it. R is mixing, or else diag(row_scales), or else I.
struct trace_form {
    real_vector row_scales;
    real_vector ridges;
    complex_matrix mixing{};

    //! R D.
    scratch_matrix scaled(scratch_matrix channel) const;
};

//! One antenna, at either end, and where it may go.
struct jumps {
    bool at_user;                     //!< Whether it has a row of D, or else a column.
    Eigen::Index index;               //!< Of that row or column.
    const complex_matrix& candidates; //!< A column for each point, to take its place.
};

//! After jump c, the inverse in a trace form is rest + scales[c] v v^H, where v is column
//! c of vectors.
struct inverse_after_jumps {
    inverse_after_jumps(const trace_form& form,
                        complex_matrix channel,
                        const jumps& tried);

    complex_matrix rest;
    scratch_matrix vectors;
    real_vector scales;
};

} // namespace gr::movant
