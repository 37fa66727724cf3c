// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::movant::kernels {

/*!
 * Adds circular Gaussian noise of mean square \p power to samples[t].
 *
 * The value depends only on \p key and on first_index + t, so it is the same however the
 * stream is cut. The tail ends at 6.8 standard deviations.
 */
void add_noise(std::complex<float>* samples,
               std::size_t length,
               float power,
               std::uint64_t key,
               std::uint64_t first_index);

//! The same noise for channels that lie side by side, each with a key of its own.
class side_by_side_noise
{
public:
    explicit side_by_side_noise(const std::vector<std::uint64_t>& keys);

    //! \p length counts the samples of one channel.
    void add(std::complex<float>* samples,
             std::size_t length,
             float power,
             std::uint64_t first_index) const;

private:
    std::size_t d_channels;
    std::vector<std::uint32_t> d_table;
};

} // namespace gr::movant::kernels
