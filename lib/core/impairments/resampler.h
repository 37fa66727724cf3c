// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/impulse_response.h"

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::movant {

/*!
 * Reads a stream between its samples: output m is the input at m * step - delay.
 *
 * It is accurate over the middle 80% of the band, and exact for a whole delay at a step
 * of 1. The output does not depend on how the input is cut.
 */
class resampler
{
public:
    using sample = std::complex<float>;

    //! \p slack_samples is for run_in_step().
    explicit resampler(double delay_samples, int slack_samples = 0);

    void set_step(double inputs_per_output);

    //! Appends every output that the input so far determines.
    void run(const sample* in, std::size_t count, std::vector<sample>& out);

    /*!
     * Gives as many samples as it takes, so the timing cannot drift for ever: it jumps
     * back whenever it has drifted by the slack. The delay must cover the slack and
     * interpolator_reach. \p out may be \p in.
     */
    void run_in_step(const sample* in, sample* out, std::size_t count);

    //! Passes over inputs unseen, and returns how many outputs run() would have made.
    std::uint64_t skip(std::uint64_t count);

private:
    //! Each tap twice, for the real and the imaginary part.
    using paired_taps = Eigen::Array<float, 4, interpolator_reach>;

    void append(const sample* in, std::size_t count);
    std::int64_t readable_end() const;
    bool on_samples() const { return d_fraction == 0 && d_fraction_step == 0; }
    void read(sample& out);
    std::int64_t step();

    int d_slack;
    std::vector<sample> d_buffer;
    std::int64_t d_whole, d_whole_step = 1, d_drift = 0;
    double d_fraction, d_fraction_step = 0, d_fraction_of_taps = -1;
    paired_taps d_taps;
};

} // namespace gr::movant
