// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::movant {

//! The least-squares fit received = gain * sent over some samples.
struct link_estimate {
    std::complex<double> gain;
    double sent_energy = 0;
    double residual_energy = 0;

    //! Becomes the fit over both sets of samples, without subtracting large energies.
    void merge(const link_estimate& other);

    //! Held within +-200 dB, so that a silent or a perfect link still gives a number.
    double sinr_db() const;
};

} // namespace gr::movant
