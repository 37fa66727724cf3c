// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! The names that named_layout() knows.
MOVANT_API std::vector<std::string> layout_names();

/*!
 * \brief A layout by name.
 *
 * - dense_upa, sparse_upa, horizontal_sparse_upa, vertical_sparse_upa,
 *   horizontal_sparse_ula, vertical_sparse_ula: the fixed arrays of the paper's Section
 *   V-A. A planar one takes the squarest shape that the region holds, so on a rail it is
 *   a line. They take no notice of stages, except of a rail that all of them share. If
 *   no shape fits, the array reaches beyond the region or the rail.
 * - dense_ula: a line at half a wavelength, along the region's longer side.
 * - random: uniform within each subarray's reach, by \p seed.
 * - theorem_1, theorem_2: for two users with one path each, layouts that reach the bound
 *   under digital and under analog beamforming.
 *
 * On waveguides, a dense array has the antennas side by side at the middle of each guide,
 * and one that is sparse along x spreads them evenly.
 *
 * \throws std::invalid_argument if the region is too small for a sparse axis, a random
 * layout or a theorem's.
 */
MOVANT_API layout named_layout(const scenario& scenario,
                               const std::string& name,
                               std::uint64_t seed = 0);

} // namespace gr::movant
