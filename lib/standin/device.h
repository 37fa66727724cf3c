// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "standin/air.h"

#include <uhd/device.hpp>

namespace gr::movant::standin {

uhd::device::sptr make_device(std::shared_ptr<air> shared_air,
                              const uhd::device_addr_t& arguments);

//! Lets UHD open \p shared_air as "type=standin,serial=SERIAL", for as long as it exists.
void offer_to_uhd(const std::shared_ptr<air>& shared_air, const std::string& serial);

} // namespace gr::movant::standin
