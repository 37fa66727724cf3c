// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/table.h"

// Where and at which frequency each row of a scan was measured. A row whose cell is blank
// is never dropped here, so that its reader can count it as failed, or refuse it.
namespace gr::movant::io {

//! The names that the column of \p axis, such as "x", may have.
std::vector<std::string> coordinate_columns(const std::string& axis);

//! \p blanks is as in table::numbers.
std::vector<double>
coordinates_m(const table& rows, const std::string& axis, bool blanks = false);

//! The indices of the carrier in \p frequencies_hz, and of NaNs.
//! \throws std::invalid_argument, with no file's name, if the carrier is not among them.
std::vector<std::size_t> indices_of_carrier(const std::vector<double>& frequencies_hz,
                                            double carrier_hz);

std::vector<std::size_t> rows_at_carrier(const table& rows, double carrier_hz);

//! The rows of the only plane, or of the one that \p plane_z_m picks.
std::vector<std::size_t>
rows_in_plane(const table& rows, double carrier_hz, std::optional<double> plane_z_m);

//! Refuses rows whose plane or frequency is blank, or differs in a column with no unit.
void check_one_plane_and_frequency(const table& rows);

} // namespace gr::movant::io
