// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace gr::movant::hardware::grbl {

//! The numbers of the settings that matter here. From 100 on, each axis has the next.
namespace setting {
constexpr int inches = 13, soft_limits = 20, hard_limits = 21, homing = 22,
              homing_reversed = 23, homing_mm_per_min = 25, pull_off_mm = 27,
              steps_per_mm = 100, top_mm_per_min = 110, travel_mm = 130;
}

bool is_banner(const std::string& line);

//! What a GRBL 1.1 controller has said so far.
class replies
{
public:
    void take(const std::string& line);

    //! Each axis by the last status report; empty while its work offset is unknown.
    std::vector<double> machine_mm() const;

    std::optional<double> setting(int number) const
    {
        return setting(std::to_string(number));
    }
    //! FluidNC also has names, such as "/axes/x/soft_limits". True is 1.
    std::optional<double> setting(const std::string& name) const;

    bool is_held() const;
    //! The hold is complete, so a reset keeps the position.
    bool has_braked() const;

    std::string state; //!< Such as "Idle" or "Hold:0".
    int repeats = 0;   //!< Reports in a row of that state; the reader may clear it.
    int oks = 0;
    int changes = 0;   //!< Counts each "ok", and each new state or position.
    std::string fault; //!< The first error, alarm or reset; the reader clears it.
    bool homes_to_zero = false; //!< From "$I".
    bool is_fluidnc = false;    //!< Likewise.

private:
    void take_report(const std::string& fields);
    void take_setting(const std::string& assignment);

    std::map<std::string, double> d_settings;
    bool d_work_coordinates = false;
    std::vector<double> d_position;
    std::vector<double> d_work_offset;
};

} // namespace gr::movant::hardware::grbl
