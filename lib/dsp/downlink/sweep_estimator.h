// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/channel_smoother.h"
#include "dsp/downlink/downlink_format.h"
#include "dsp/slot_demodulator.h"

namespace gr::movant {

//! Measures the antennas behind phase shifters, from the frames of a sweep.
class sweep_estimator
{
public:
    sweep_estimator(const downlink_format& format,
                    const channel_smoother& smoother,
                    slot_demodulator& demodulator);

    //! After a sweep's last frame: antennas x reported bins, each bin with a phase of its
    //! own. Otherwise it is empty, as it is if a frame was missed or the reference state
    //! changed. \param noise The power in one bin.
    complex_matrix add(const gr_complex* frame,
                       const frame_header& header,
                       sync_offsets offsets,
                       double noise);

private:
    complex_matrix read_state(const gr_complex* frame,
                              int state,
                              const sync_offsets& offsets,
                              double noise);
    bool is_steady(double noise) const;

    const downlink_format& d_format;
    const channel_smoother& d_smoother;
    slot_demodulator& d_demodulator;
    unsigned d_first_number = 0;
    double d_cfo_cycles = 0;
    std::vector<complex_matrix> d_probes, d_references; //!< Chains x reported bins.
};

} // namespace gr::movant
