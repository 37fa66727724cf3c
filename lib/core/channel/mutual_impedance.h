// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/wires.h"

namespace gr::movant {

enum class impedance_gradients { none, by_position, all };

//! The mutual impedance of two dipoles, and its gradients by the second one's position,
//! in wavelengths, and by its rotation about x, y and z, in radians.
struct mutual_impedance {
    //! By the induced EMF: the field of a sinusoidal current on \p a, summed along that
    //! on \p b.
    static mutual_impedance
    integrated(const wire& a, const wire& b, bool with_gradients = true);

    //! The same to a few microohms, and far quicker for parallel wires.
    static mutual_impedance of(const wire& a, const wire& b, impedance_gradients wanted);

    complex ohms;
    Eigen::Vector3cd by_position = Eigen::Vector3cd::Zero();
    Eigen::Vector3cd by_rotation = Eigen::Vector3cd::Zero();
};

} // namespace gr::movant
