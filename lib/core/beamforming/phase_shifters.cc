// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/phase_shifters.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/waveguides.h"

namespace gr::movant {

int rf_chains(const antenna_array& array, architecture kind)
{
    if (kind == architecture::digital)
        return array.antennas();
    if (kind == architecture::unprecoded)
        throw bad_value("architecture",
                        "must be \"digital\", \"analog\" or \"hybrid\" here");
    refuse_waveguides(array, "an architecture that has phase shifters");
    return kind == architecture::analog ? 1 : array.subarrays;
}

phase_shifters::phase_shifters(int antennas, int bits, complex_matrix table)
    : d_states(1 << bits), d_table(std::move(table))
{
    if (d_table.size() == 0)
        return;
    if (bits == 0 || d_table.rows() != antennas || d_table.cols() != d_states)
        throw bad_value("phase_table",
                        text("is ",
                             d_table.rows(),
                             " x ",
                             d_table.cols(),
                             ", but must have a row for each of ",
                             antennas,
                             " antennas, and 2^phase_bits columns"));
    for (const complex gain : d_table.reshaped())
        require_within("phase_table (a magnitude)", std::abs(gain), 1e-6, 1e6);
}

std::vector<std::uint16_t> phase_shifters::codes(const real_vector& phases_rad) const
{
    std::vector<std::uint16_t> chosen;
    for (Eigen::Index n = 0; n < phases_rad.size(); ++n) {
        Eigen::Index code =
            std::llround(phases_rad[n] / two_pi * d_states) & (d_states - 1);
        if (d_table.size() != 0)
            (d_table.row(n) * std::polar(1.0, -phases_rad[n]))
                .array()
                .arg()
                .abs()
                .minCoeff(&code);
        chosen.push_back(code);
    }
    return chosen;
}

complex_vector phase_shifters::weights(const std::vector<std::uint16_t>& codes) const
{
    complex_vector gains(codes.size());
    for (Eigen::Index n = 0; n < gains.size(); ++n)
        gains[n] = d_table.size() != 0 ? d_table(n, codes[n])
                                       : std::polar(1.0, two_pi * codes[n] / d_states);
    return gains / std::sqrt(gains.size());
}

} // namespace gr::movant
