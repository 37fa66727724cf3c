// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/grbl/carriage_bounds.h"
#include "hardware/grbl/wiring.h"

#include <filesystem>

namespace gr::movant::hardware::grbl {

//! Where a run left one controller's carriages.
struct stage_record {
    std::optional<carriage_bounds> bounds; //!< None before the first run.
    bool soft_limits_lifted = false; //!< By us, so they are to be switched on again.
};

//! A controller's JSON file. Every release that keeps one has written format 1.
class stage_record_file
{
public:
    //! Like stages of different arrays are not taken for each other.
    explicit stage_record_file(const wiring& wires, std::optional<int> user = {});

    //! A record that is damaged, or may be of these carriages under another device name
    //! or origin, gives carriage_bounds::anywhere().
    stage_record read() const;

    //! It is on the disk on return. Throws std::system_error, and then keeps the last.
    void write(const carriage_bounds& bounds, bool soft_limits_lifted) const;

private:
    std::filesystem::path newest_of_these_stages() const;

    Eigen::Index d_motors;
    std::string d_wiring_key; //!< The motors' axes and origins, stored as "frame".
    std::filesystem::path d_file;
};

} // namespace gr::movant::hardware::grbl
