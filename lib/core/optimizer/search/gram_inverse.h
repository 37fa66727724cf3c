// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/types.h>

#include <vector>

namespace gr::movant {

/*!
 * The inverse of Z = D D^H + diag(ridges) for the current subarrays, under rank-one
 * updates. For every candidate column d it keeps the leverage, d^H Z^-1 d, and the
 * solved power, |Z^-1 d|^2. Adding d alone would lower tr(Z^-1) by
 * solved power / (1 + leverage). Those two are in single precision, which is enough to
 * shortlist points.
 */
class gram_inverse
{
public:
    //! \p candidates has a column for each element at each point.
    gram_inverse(const complex_matrix& candidates, real_vector ridges, int elements);

    //! Other points, for the same Z.
    void set_candidates(const complex_matrix& candidates);

    //! From scratch, which clears the rounding that updates gather.
    void restart(const complex_matrix& current);

    //! Adds (+1) or removes (-1) a subarray, one column at a time, by the
    //! Sherman-Morrison formula.
    void update(const complex_matrix& columns, double sign);

    //! Adds each point's trace reduction to its score. That is exact for single elements;
    //! for subarrays it leaves out how their columns overlap.
    void add_estimates(real_vector& scores);

    //! Puts back the subarray that was removed just before add_estimates(), if that can
    //! be done without a pass over the points.
    bool undo_removal();

    //! By how much a subarray with these columns would lower tr(Z^-1).
    double trace_reduction(const complex_matrix& columns) const;

private:
    using singles = matrix<std::complex<float>>;

    //! Z^-1 changed by -sign u^H u; then d^H Z^-2 d changed by Re(conj(u d) r d).
    struct change {
        complex_matrix u;
        complex_matrix r;
        float sign;
    };

    void recompute();
    void apply_pending();

    //! Counts change \p index of d_applied into every column's two numbers, or with a
    //! \p direction of -1 takes it out again.
    void count_change(std::size_t index, float direction);

    real_vector d_ridges;
    int d_elements;
    real_vector d_row_power;
    double d_unit; //!< Scales the channel into the range of single precision.
    singles d_candidates;
    singles d_solved; //!< Z^-1 d for every column.
    singles d_probed; //!< Two rows for each of d_applied: u d, and r d.
    complex_matrix d_inverse;
    std::vector<change> d_pending, d_applied;
    Eigen::VectorXf d_leverage, d_solved_power, d_ratios;
    double d_peak_trace = 0;
    bool d_stale = true;
};

} // namespace gr::movant
