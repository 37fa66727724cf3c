// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/arq.h"

namespace gr::movant {

//! What a receiver says of a frame.
struct link_report {
    int user = 0;
    unsigned number = 0;
    complex_matrix channel; //!< As in downlink_estimate.
    double effective_sinr_db =
        std::numeric_limits<double>::quiet_NaN(); //!< NaN if not served.
    acknowledgement acknowledged;
    complex_matrix swept{}; //!< As in downlink_estimate.
    double noise_power = 1; //!< As there too.
};

} // namespace gr::movant
