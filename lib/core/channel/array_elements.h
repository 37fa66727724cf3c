// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/coupling.h"
#include "core/scene/element_response.h"

namespace gr::movant {

//! An antenna's response and orientation.
struct element {
    field_vector field(const vector3& direction,
                       field_jacobian* by_direction = nullptr) const
    {
        return response->field(direction, frame, by_direction);
    }

    bool operator==(const element& other) const
    {
        return response == other.response && frame == other.frame;
    }

    const element_response* response;
    antenna_frame frame;
};

//! The antennas of a scenario's subarrays, wherever those stand.
class array_elements
{
public:
    explicit array_elements(const scenario& scenario,
                            antenna_frame (*frame_of)(const antenna&) = frame_on_array);

    int subarrays() const { return d_unturned.size(); }
    int per_subarray() const { return d_per_subarray; }
    bool can_turn() const { return d_turn_rad > 0; }
    bool are_coupled() const { return d_coupled; }

    //! One for each subarray, which is valid while this is. Without orientations they are
    //! the scenario's.
    std::vector<element> turned(const orientations& turned_rad = {}) const;

    //! Null without coupling.
    std::shared_ptr<const coupling> coupling_at(const layout& antennas_m,
                                                const orientations& turned_rad,
                                                bool with_gradients = false) const;

    //! For each subarray, no field within \p angle_rad of \p direction is larger, however
    //! it turns within its limits.
    real_vector max_within(const vector3& direction, double angle_rad) const;

private:
    std::vector<response_pointer> d_responses; //!< One, or one for each subarray.
    std::vector<element> d_unturned;
    std::vector<element> d_given;  //!< At the scenario's orientations.
    std::vector<element> d_midway; //!< In the middle of their ranges.
    double d_turn_rad;             //!< The largest rotation from there.
    double d_wavelength_m;
    int d_per_subarray;
    bool d_coupled;
};

} // namespace gr::movant
