// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/sweep_estimator.h"
#include "core/estimation/sounding_code.h"
#include "dsp/preamble_estimator.h"

namespace gr::movant {
namespace {

// The variance that the references' magnitudes may have, against their power and the
// noise.
constexpr double steady_share = 0.02, steady_noise_share = 0.15;

} // namespace

sweep_estimator::sweep_estimator(const downlink_format& format,
                                 const channel_smoother& smoother,
                                 slot_demodulator& demodulator)
    : d_format(format), d_smoother(smoother), d_demodulator(demodulator)
{
}

complex_matrix sweep_estimator::read_state(const gr_complex* frame,
                                           int state,
                                           const sync_offsets& offsets,
                                           double noise)
{
    const sweep_format& sweep = d_format.sweep;
    matrix<gr_complex> responses(sweep.round_slots, d_format.bins()), coefficients;
    for (int step = 0; step < sweep.round_slots; ++step)
        d_demodulator.estimate_response(
            frame,
            state * sweep.state_slots() + sweep.gap_slots + step,
            d_format.symbols(d_format.training_slots, d_format.subband),
            offsets,
            &responses(step, 0));
    responses = separate_antennas(responses, d_format.antennas);
    real_vector unexplained;
    d_smoother.whiten(responses);
    d_smoother.analyse(responses, coefficients, unexplained);
    d_smoother.rebuild(coefficients, noise / sweep.round_slots, responses);
    return responses(Eigen::all, sweep_format::reported_bins).cast<complex>();
}

//! Shifters that are late leave a probe's state in the reference that follows it.
bool sweep_estimator::is_steady(double noise) const
{
    real_matrix sum =
        real_matrix::Zero(d_format.antennas, sweep_format::reported_bins.size());
    double power = 0;
    for (const complex_matrix& reference : d_references) {
        sum += reference.cwiseAbs();
        power += reference.cwiseAbs2().mean() / d_references.size();
    }
    const double variance = power - (sum / d_references.size()).cwiseAbs2().mean();
    return variance <= steady_share * power + steady_noise_share * noise;
}

complex_matrix sweep_estimator::add(const gr_complex* frame,
                                    const frame_header& header,
                                    sync_offsets offsets,
                                    double noise)
{
    const sweep_format& sweep = d_format.sweep;
    const int part = header.sweep_part;
    if (part < 1 || part > sweep.frames())
        return {};
    if (part == 1) {
        d_probes.clear();
        d_references.clear();
        d_first_number = header.number;
        d_cfo_cycles = offsets.cfo_cycles;
    }
    if (int(d_probes.size()) != sweep.first_probe(part) ||
        (d_first_number + part - 1) % frame_format::numbers != header.number)
        return {};
    // An error in it rotates all probes alike, as long as it stays the same.
    offsets.cfo_cycles = d_cfo_cycles;
    for (int probe = 0; probe < sweep.probes_in(part); ++probe) {
        d_probes.push_back(read_state(frame, 2 * probe, offsets, noise));
        d_references.push_back(read_state(frame, 2 * probe + 1, offsets, noise));
    }
    if (part < sweep.frames() || !is_steady(noise))
        return {};

    const Eigen::Index bins = sweep_format::reported_bins.size();
    complex_matrix by_probe(sweep.probes, bins),
        antennas(d_format.antennas * sweep.elements, bins);
    for (int probe = 0; probe < sweep.probes; ++probe)
        for (Eigen::Index bin = 0; bin < bins; ++bin)
            d_probes[probe].col(bin) *= std::polar(
                1.0,
                std::arg(d_references[probe].col(bin).dot(d_references[0].col(bin))));
    for (int chain = 0; chain < d_format.antennas; ++chain) {
        for (int probe = 0; probe < sweep.probes; ++probe)
            by_probe.row(probe) = d_probes[probe].row(chain);
        decode_sounding(by_probe);
        // Each element gets its share of the chain's power.
        antennas.middleRows(chain * sweep.elements, sweep.elements) =
            by_probe.topRows(sweep.elements) * (std::sqrt(sweep.elements) / sweep.probes);
    }
    return antennas;
}

} // namespace gr::movant
