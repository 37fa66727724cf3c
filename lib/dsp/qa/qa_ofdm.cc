// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/ofdm.h"
#include "dsp/qa/qa_support.h"

namespace gr::movant::qa {
namespace {

constexpr int ofdm_size = 32, ofdm_bins = 11, ofdm_prefix = 5;

//! Sample t, counted from the end of the prefix, as the sum of the subcarriers' tones.
gr_complex tones_at(int t, const waveform& bins, bool skips_dc)
{
    gr_complex sum;
    for (int bin = 0; bin < ofdm_bins; ++bin) {
        const int frequency = bin - ofdm_bins / 2;
        sum += bins[bin] *
               phasor(double(frequency + (skips_dc && frequency >= 0)) * t / ofdm_size);
    }
    return sum;
}

} // namespace

BOOST_AUTO_TEST_SUITE(ofdm)

BOOST_AUTO_TEST_CASE(each_antenna_sends_the_precoded_tones_with_cyclic_guards)
{
    constexpr int antennas = 3, users = 2;
    const waveforms symbols{ qpsk(ofdm_bins, 0), qpsk(ofdm_bins, 1) };
    std::vector<complex_matrix> weights(ofdm_bins, complex_matrix(antennas, users));
    waveforms precoded(antennas, waveform(ofdm_bins));
    for (int bin = 0; bin < ofdm_bins; ++bin) {
        const waveform entries = noise(antennas * users, 1, 10 + bin);
        for (int n = 0; n < antennas; ++n)
            for (int k = 0; k < users; ++k) {
                weights[bin](n, k) = entries[n * users + k];
                precoded[n][bin] += entries[n * users + k] * symbols[k][bin];
            }
    }
    for (const bool skips_dc : { false, true }) {
        symbol_shape shape{ ofdm_size, ofdm_bins, ofdm_prefix };
        shape.suffix = 3;
        shape.skips_dc = skips_dc;
        ofdm_modulator modulator(shape);
        modulator.set_weights(weights);
        waveform interleaved(antennas * shape.samples());
        const std::array from{ symbols[0].data(), symbols[1].data() };
        const std::array to{ interleaved.data(), &interleaved[1], &interleaved[2] };
        modulator.modulate({ from.data() }, { to.data(), antennas });
        for (int t = 0; t < shape.samples(); ++t)
            for (int n = 0; n < antennas; ++n)
                CHECK_NEAR(interleaved[t * antennas + n],
                           tones_at(t - ofdm_prefix, precoded[n], skips_dc),
                           1e-4);
    }
}

BOOST_AUTO_TEST_CASE(a_delay_within_the_prefix_is_a_phase_ramp)
{
    constexpr int delay = 2;
    const waveform sent = qpsk(ofdm_bins, 0);
    waveform samples, received(ofdm_bins);
    for (int t = -ofdm_prefix; t < ofdm_size; ++t)
        samples.push_back(tones_at(t - delay, sent, false) / std::sqrt(float(ofdm_bins)));
    const ofdm_format format{ ofdm_size, ofdm_bins, ofdm_prefix };
    const int lowest = lowest_subcarrier(format);
    const gr_complex* from = samples.data();
    gr_complex* to = received.data();
    ofdm_demodulator(format, 1, { lowest, 0 }).demodulate({ &from }, { &to });
    for (int bin = 0; bin < ofdm_bins; ++bin)
        CHECK_NEAR(received[bin],
                   sent[bin] * phasor(-double(lowest + bin) * delay / ofdm_size),
                   1e-5);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::movant::qa
