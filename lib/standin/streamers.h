// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "standin/air.h"

#include <uhd/stream.hpp>

namespace gr::movant::standin {

//! Input i feeds antennas[i]. The device arguments underflow_at and stall_at name the
//! samples that have those faults.
uhd::tx_streamer::sptr make_transmitter(std::shared_ptr<air> shared_air,
                                        const uhd::device_addr_t& device,
                                        const uhd::stream_args_t& stream,
                                        std::vector<std::size_t> antennas);

//! Output i is users[i]. Its faults are overflow_at and fade_at.
uhd::rx_streamer::sptr make_receiver(std::shared_ptr<air> shared_air,
                                     const uhd::device_addr_t& device,
                                     std::vector<std::size_t> users);

//! A device argument that counts something.
std::optional<std::uint64_t> count_argument(const uhd::device_addr_t& device,
                                            const std::string& key);

} // namespace gr::movant::standin
