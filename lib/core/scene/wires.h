// SPDX-License-Identifier: GPL-3.0-or-later
// The dipoles of a coupled array, as solid wires that must not touch.
#pragma once

#include "core/scene/antennas.h"

namespace gr::movant {

//! A half-wave dipole.
struct wire {
    static constexpr double half_length_wavelengths = 0.25;
    static constexpr double diameter_wavelengths = 0.002;
    //! Closer tips have a capacitance between them, which the model does not know.
    static constexpr double tip_clearance_wavelengths = 0.05;

    vector3 centre_wavelengths;
    vector3 axis;

    bool operator==(const wire& other) const
    {
        return centre_wavelengths == other.centre_wavelengths && axis == other.axis;
    }
};

//! The least distance between two.
double gap_wavelengths(const wire& a, const wire& b);

//! What a coupled array adds to half a wavelength between elements, so that their tips
//! stay clear however they are turned. Without coupling it is 0.
double tip_clearance_m(const scenario& scenario);

//! The default of min_spacing_m.
double default_min_spacing_m(const scenario& scenario);

//! Whether the array has several dipoles, and does not say whether they are coupled.
bool leaves_coupling_open(const antenna_array& array);

//! Whether the scenario, which must be completed, has coupling and two wires would touch.
bool wires_touch(const scenario& scenario, const pose& at);

//! Throws bad_value where wires_touch().
MOVANT_API void require_clear_wires(const scenario& scenario,
                                    const pose& at,
                                    const std::string& key = "positions_m");

//! Throws bad_value, with the cause, if completed() had to leave the coupling open.
void require_settled_coupling(const scenario& scenario);

} // namespace gr::movant
