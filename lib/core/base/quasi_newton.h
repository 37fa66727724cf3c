// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/types.h>

#include <functional>

namespace gr::movant {

//! Returns the value at its first argument, and writes the gradient to its second.
using smooth_function = std::function<double(const real_vector&, real_vector&)>;

struct descent_limits {
    int evaluations = 200;
    double tolerance = 1e-9; //!< Stop when a step gains less.
    real_vector lowest;      //!< Both empty for no bounds.
    real_vector highest;
    double min_decrease = -HUGE_VAL; //!< Stop once ten evaluations gain less.
};

//! Bounded L-BFGS. Leaves the best point seen in \p x, and returns its value.
double
minimize(const smooth_function& function, real_vector& x, const descent_limits& limits);

//! Returns values that must not be above 0, and writes their Jacobian by x.
using constraint_functions = std::function<real_vector(const real_vector&, real_matrix&)>;

//! The same by SLSQP, from a point that keeps \p constraints. Of the points seen, only
//! those that keep them count.
double minimize_within(const smooth_function& function,
                       const constraint_functions& constraints,
                       real_vector& x,
                       const descent_limits& limits);

} // namespace gr::movant
