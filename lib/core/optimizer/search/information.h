// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/types.h>

#include <vector>

namespace gr::movant {

/*!
 * Z^-1 for the subarrays that stand, and for every column d on offer its leverage,
 * d^H Z^-1 d, and its pull, d^H Z^-2 d. Adding d alone would lower tr(Z^-1) by
 * pull / (1 + leverage). Those are kept in single precision, which is enough to shortlist
 * points.
 */
class information
{
public:
    //! \p offered has a column for each element at each point.
    information(const complex_matrix& offered, real_vector ridges, int elements);

    //! Other points, for the same Z.
    void offer(const complex_matrix& offered);

    //! From scratch, which clears the rounding that updates gather.
    void restart(const complex_matrix& standing);

    //! Adds (+1) or removes (-1) a subarray, one column at a time, by Sherman and
    //! Morrison.
    void update(const complex_matrix& columns, double sign);

    //! Adds each offered point's worth to its score. That is exact for single elements;
    //! for subarrays it leaves out how their columns overlap.
    void add_estimates(real_vector& scores);

    //! Puts back the subarray that was removed just before add_estimates(), if that can
    //! be done without a pass over the points.
    bool undo_removal();

    //! By how much a subarray with these columns would lower tr(Z^-1).
    double worth(const complex_matrix& columns) const;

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
    singles d_offered;
    singles d_solved; //!< Z^-1 d for every column.
    singles d_probed; //!< Two rows for each of d_applied: u d, and r d.
    complex_matrix d_inverse;
    std::vector<change> d_pending, d_applied;
    Eigen::VectorXf d_leverage, d_pull, d_ratios;
    double d_peak_trace = 0;
    bool d_stale = true;
};

} // namespace gr::movant
