// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

namespace gr::movant::kernels {

//! A spherical or a plane wave: a source and a complex gain, with no antenna pattern.
struct wave {
    std::array<double, 3> source_m;
    std::complex<double> gain;
    //! If true, source_m is the unit vector towards a source at infinity.
    bool plane = false;
};

//! About the multiply-adds that one wave takes at one probe.
constexpr double work_per_wave = 50;

struct medium {
    double wavelength_m;
    //! Amplitudes go as (distance from the origin / distance) to this power.
    double falloff = 0;

    //! Closer to a source than this, the amplitude grows no more.
    double nearest_m() const { return wavelength_m / 10; }
};

//! Points; in the plane z = 0 if z_m is null.
struct probes {
    const double* x_m;
    const double* y_m;
    std::size_t count;
    const double* z_m = nullptr;
};

//! One value for each probe. Its derivatives by the probe's x and y are left out if they
//! are null.
struct field_view {
    std::complex<double>* value;
    std::complex<double>* by_x = nullptr;
    std::complex<double>* by_y = nullptr;
};

//! The sum of gain * exp(-j 2 pi distance / wavelength) at each probe. A plane wave's
//! distance is counted from its front through the origin, and it has no falloff.
void sum_waves(const std::vector<wave>& waves, medium air, probes at, field_view field);

} // namespace gr::movant::kernels
