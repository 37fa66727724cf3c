// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "standin/air.h"

#include <uhd/device.hpp>

namespace gr::movant::standin {

uhd::device::sptr make_device(std::shared_ptr<air> room,
                              const uhd::device_addr_t& arguments);

//! Lets UHD open \p room as "type=standin,serial=SERIAL", for as long as it exists.
void offer_to_uhd(const std::shared_ptr<air>& room, const std::string& serial);

} // namespace gr::movant::standin
