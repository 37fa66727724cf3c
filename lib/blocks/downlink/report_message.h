// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "dsp/downlink/link_report.h"

namespace gr::movant {

//! A `reports` message, with the keys that the transmitter reads.
pmt::pmt_t encode_report(const link_report& report);

link_report read_report(const message& report, const downlink_format& format);

} // namespace gr::movant
