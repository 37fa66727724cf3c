// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/quasi_newton.h"

#include <exception>
#include <limits>
#include <memory>
#include <nlopt.h>

namespace gr::movant {
namespace {

// By how much rounding may break a constraint.
constexpr double constraint_slack = 1e-11;

struct descent {
    const smooth_function& function;
    const constraint_functions& constraints; //!< May be empty.
    nlopt_opt solver;
    real_vector& best_x;
    int evaluations_left;
    double min_decrease;
    double best = std::numeric_limits<double>::infinity();
    std::exception_ptr failure = nullptr;
    std::vector<double> best_history{}; //!< After each evaluation.

    bool is_improving() const
    {
        constexpr std::size_t span = 10;
        return best_history.size() <= span ||
               !(best_history[best_history.size() - 1 - span] - best < min_decrease);
    }

    bool is_feasible(const real_vector& x) const
    {
        real_matrix jacobian;
        return !constraints ||
               (constraints(x, jacobian).array() <= constraint_slack).all();
    }
};

double
evaluate_for_nlopt(unsigned size, const double* values, double* gradient, void* data)
{
    auto& run = *static_cast<descent*>(data);
    Eigen::Map<real_vector> gradient_out(gradient, gradient ? size : 0);
    gradient_out.setZero();
    // NLopt looks at its own limits only between line searches.
    if (!run.failure && run.evaluations_left-- > 0 && run.is_improving()) {
        try {
            const real_vector x = Eigen::Map<const real_vector>(values, size);
            real_vector by_x(size);
            const double value = run.function(x, by_x);
            if (!std::isfinite(value) || !by_x.allFinite())
                return 1e100;
            if (value < run.best && run.is_feasible(x)) {
                run.best = value;
                run.best_x = x;
            }
            run.best_history.push_back(run.best);
            gradient_out = by_x.head(gradient_out.size());
            return value;
        } catch (...) {
            run.failure = std::current_exception(); // must not unwind through C
        }
    }
    nlopt_force_stop(run.solver);
    return run.best;
}

void constrain_for_nlopt(unsigned count,
                         double* results,
                         unsigned size,
                         const double* values,
                         double* gradient,
                         void* data)
{
    auto& run = *static_cast<descent*>(data);
    try {
        real_matrix jacobian;
        real_vector::Map(results, count) =
            run.constraints(real_vector::Map(values, size), jacobian);
        if (gradient)
            real_matrix::Map(gradient, count, size) = jacobian;
    } catch (...) {
        run.failure = std::current_exception();
        nlopt_force_stop(run.solver);
    }
}

} // namespace

double
minimize(const smooth_function& function, real_vector& x, const descent_limits& limits)
{
    return minimize_within(function, {}, x, limits);
}

double minimize_within(const smooth_function& function,
                       const constraint_functions& constraints,
                       real_vector& x,
                       const descent_limits& limits)
{
    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> solver(
        nlopt_create(constraints ? NLOPT_LD_SLSQP : NLOPT_LD_LBFGS, x.size()),
        nlopt_destroy);
    if (!solver)
        throw std::bad_alloc();
    if (limits.lowest.size() != 0) {
        x = x.cwiseMax(limits.lowest).cwiseMin(limits.highest);
        nlopt_set_lower_bounds(solver.get(), limits.lowest.data());
        nlopt_set_upper_bounds(solver.get(), limits.highest.data());
    }
    descent run{ function, constraints,        solver.get(),
                 x,        limits.evaluations, limits.min_decrease };
    nlopt_set_min_objective(solver.get(), evaluate_for_nlopt, &run);
    if (real_matrix jacobian; constraints) {
        const real_vector slacks =
            real_vector::Constant(constraints(x, jacobian).size(), constraint_slack);
        nlopt_add_inequality_mconstraint(
            solver.get(), slacks.size(), constrain_for_nlopt, &run, slacks.data());
    }
    nlopt_set_vector_storage(solver.get(), 10);
    nlopt_set_ftol_abs(solver.get(), limits.tolerance);

    // Its status is of no use: a failed line search still leaves the best point seen.
    real_vector moving = x;
    double last = 0;
    nlopt_optimize(solver.get(), moving.data(), &last);
    if (run.failure)
        std::rethrow_exception(run.failure);
    return run.best;
}

} // namespace gr::movant
