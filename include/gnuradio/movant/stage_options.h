// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/positioner.h>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::movant {

//! One subarray's motors on a GRBL controller. Several subarrays may share a device.
struct grbl_port {
    std::string device;
    //! The machine's position, in its own mm, with the subarray at the array's origin:
    //! on the axes that are named, in the order X, Y, Z, A, B, C.
    std::array<double, 2> origin_mm{};
    //! The machine axes along the array's x and y, such as "+X+Y" or "-Y+X", or for a
    //! rail the one along it, such as "+Z".
    std::string axes = "+X+Y";
};

//! What to believe when a controller has restarted its count since the last run.
enum class start_from {
    check,      //!< Refuse to start, unless the last run left the stage at machine zero.
    last_run,   //!< Nothing has moved the stages since the last run.
    controllers //!< The stages stand where the controllers say; forget the last run.
};

//! docs/stages.md explains each member.
struct stage_options {
    //! One for each subarray, or for each that can move; none for simulated stages.
    std::vector<grbl_port> ports;
    double speed_m_per_s = 0.05;
    double settle_s = 0.2;

    double position_error_m = 0; //!< Simulated: the standard deviation on each axis.
    std::uint64_t seed = 0;      //!< Simulated.

    int baud = 115200;
    bool home = false;    //!< Run each controller's homing cycle at the start, in turn.
    double timeout_s = 5; //!< How long a stage may stay silent, or make no progress.

    movant::start_from start_from = start_from::check;
    std::vector<int> homing_order{}; //!< Subarrays to home first, if that is safe.
    bool refuse_blind_homing = true; //!< Where homing may collide; if false, it warns.
    double approach_m = 0;           //!< Each move ends with this much in +x and +y.
    std::shared_ptr<positioner> driver{}; //!< In place of ports.
    std::optional<int> user{}; //!< Whose array to move. Default: the base station's.
};

} // namespace gr::movant
