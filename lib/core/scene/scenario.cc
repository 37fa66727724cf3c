// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/units.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

double scenario::wavelength_m() const { return speed_of_light_m_per_s / carrier_hz; }
double scenario::tx_power_w() const { return from_db(tx_power_dbm - 30); }
double scenario::noise_w() const { return from_db(noise_dbm - 30); }

} // namespace gr::movant
