// SPDX-License-Identifier: GPL-3.0-or-later
// Tests for a preamble that a gap, a fade or a burst has struck. Noise and phase noise,
// which strike all slots alike, pass them.
#pragma once

#include "core/estimation/link_estimate.h"
#include "dsp/slot_demodulator.h"

namespace gr::movant {

//! Whether two rounds, a row for each step, show different channels.
bool rounds_disagree(const matrix<gr_complex>& first,
                     const matrix<gr_complex>& second,
                     const slot_demodulator& demodulator);

//! Whether the rounds differ far more in one step than in the others.
bool has_outlier_step(const matrix<gr_complex>& first, const matrix<gr_complex>& second);

//! Whether one of these slots of \p bins bins fits far worse than another, or is far
//! weaker.
bool has_outlier_slot(const std::vector<link_estimate>& slots, int bins);

} // namespace gr::movant
