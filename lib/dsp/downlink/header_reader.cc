// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/header_reader.h"
#include "core/base/units.h"
#include "dsp/link_fit.h"

namespace gr::movant {
namespace {

// Bins this far apart tell delays apart within the margin.
constexpr int vote_spacing = 3;

// Noise alone gives votes of this many standard deviations once in a billion tries.
constexpr double vote_deviations = 4.5;
constexpr double min_snr = 0.25;

// The guards are less precise than the steps' phases, so they only catch jumps.
constexpr double offset_jump_bins = 0.05;
constexpr double offset_gain = 0.3;

constexpr int min_bins_to_align = 12;
constexpr int max_averaged_frames = 32;
constexpr double noise_jump_ratio = 1.5;

// A slot is spoilt if it is this much noisier than usual, unless that does no harm.
constexpr double spoilt_noise_ratio = 4, harmless_share = 0.01;
constexpr double usual_noise_growth = 2; // in a frame, so that a lasting rise is accepted

} // namespace

header_reader::header_reader(const downlink_format& format, const smoother& smoother)
    : d_format(format),
      d_smoother(smoother),
      d_slots(format),
      d_steps(format.steps, format.bins()),
      d_repeat(1, format.bins()),
      d_counter(format.frame_samples())
{
}

//! A frame's own mean holds some of the signal, so many frames' means are averaged.
gr_complex header_reader::estimate_dc(const gr_complex* frame)
{
    const int count = d_format.frame_samples();
    using samples = Eigen::Matrix<gr_complex, Eigen::Dynamic, 1>;
    const complex mean = complex(samples::Map(frame, count).sum()) / double(count);
    const double power = correlate(frame, frame, count).real() / count - std::norm(mean);
    if (std::isfinite(power)) {
        constexpr double jump_variances = 25;
        const bool jumped = std::norm(mean - d_dc) > jump_variances * power / count;
        d_dc_frames = jumped ? 1 : std::min(d_dc_frames + 1, max_averaged_frames);
        d_dc += (mean - d_dc) / double(d_dc_frames);
    }
    return gr_complex(d_dc);
}

//! What is left of the offset, in bins. The guards' ends are spared, as echoes blur them.
double header_reader::offset_from_guards(const gr_complex* frame,
                                         const frame_shift& shift) const
{
    const int guard = d_format.guard, pilot = d_format.pilot;
    complex turn;
    for (int slot = 0; slot < d_format.sounding_slots; ++slot) {
        const gr_complex* early = frame + slot * d_format.slot_samples() + guard / 2;
        for (int t = 0; t < guard; ++t)
            turn += complex(early[t + pilot] - shift.dc) *
                    std::conj(complex(early[t] - shift.dc));
    }
    return std::arg(turn * std::polar(1.0, -two_pi * shift.offset_cycles * pilot)) /
           two_pi;
}

//! Their mean delay; nothing if they do not look like sounding slots.
std::optional<double> header_reader::read_slots(const gr_complex* frame,
                                                const frame_shift& shift)
{
    complex votes;
    for (int step = 0; step < d_format.steps; ++step) {
        d_slots.respond(frame, step, 0, shift, &d_steps(step, 0));
        votes += d_slots.delay_votes(&d_steps(step, 0), vote_spacing);
    }
    d_slots.respond(frame, d_format.steps, 0, shift, d_repeat.data());
    const double by_chance = d_steps.squaredNorm() / std::sqrt(d_steps.size());
    if (!(std::abs(votes) > vote_deviations * by_chance) || !d_repeat.allFinite())
        return std::nullopt;
    return d_slots.delay_samples(votes, vote_spacing);
}

frame_format::group_turns header_reader::turns_of_repeat() const
{
    frame_format::group_turns turns{};
    for (int bin = 0; bin < d_format.bins(); ++bin)
        turns[bin % turns.size()] +=
            complex(d_repeat(0, bin)) *
            std::conj(complex(d_steps(d_format.repeated_step(bin), bin)));
    return turns;
}

unsigned header_reader::take_off_number()
{
    const unsigned number = frame_format::read_number(turns_of_repeat());
    for (int bin = 0; bin < d_format.bins(); ++bin)
        d_repeat(0, bin) *= frame_format::number_sign(number, bin);
    return number;
}

//! A sampling clock's drift would mix the antennas up, and no payload has shown it before
//! the user is served. So each step is moved to the delay of the repeat.
void header_reader::align_delays()
{
    // One drift is fitted to the turns' phases across the band, with a phase for each
    // step.
    const int steps = d_format.steps;
    Eigen::Matrix<complex, 2, Eigen::Dynamic> turns(2, steps);
    Eigen::Matrix3Xd weights(3, steps);
    turns.setZero();
    weights.setZero();
    for (int bin = 0; bin < d_format.bins(); ++bin) {
        const int step = d_format.repeated_step(bin);
        const complex turn =
            complex(d_repeat(0, bin)) * std::conj(complex(d_steps(step, bin)));
        const double lever =
            two_pi * d_format.frequency(bin) / d_format.pilot * (steps - step);
        turns.col(step) += turn * Eigen::Vector2d(1, lever);
        weights.col(step) +=
            std::sqrt(std::norm(turn)) * Eigen::Vector3d(1, lever, lever * lever);
    }
    double moment = 0, spread = 0;
    for (int step = 0; step < steps; ++step) {
        moment += (turns(1, step) * std::polar(1.0, -std::arg(turns(0, step)))).imag();
        spread += weights(2, step) - std::pow(weights(1, step), 2) / weights(0, step);
    }
    for (int step = 0; spread > 0 && step < steps; ++step)
        d_slots.turn_back(&d_steps(step, 0), moment / spread * (steps - step));
}

//! Phase noise would mix them up too, so each step is turned to the phase of the repeat.
//! Returns what their phases say of the offset, in cycles per sample.
double header_reader::align_steps()
{
    const int steps = d_format.steps;
    complex_vector turns = complex_vector::Zero(steps);
    for (int bin = 0; bin < d_format.bins(); ++bin) {
        const int step = d_format.repeated_step(bin);
        turns[step] += complex(d_repeat(0, bin)) * std::conj(complex(d_steps(step, bin)));
    }
    double moment = 0, weight = std::numeric_limits<double>::min();
    for (int step = 0; step < steps; ++step) {
        moment += turns[step].imag() * (steps - step);
        weight += std::abs(turns[step]) * (steps - step) * (steps - step);
    }
    const double per_slot = moment / weight;
    const bool one_by_one = d_format.bins() >= min_bins_to_align * steps;
    for (int step = 0; step < steps; ++step)
        d_steps.row(step) *= std::polar<float>(
            1, one_by_one ? std::arg(turns[step]) : per_slot * (steps - step));
    return per_slot / (two_pi * d_format.slot_samples());
}

//! Once the number is off and the steps are aligned, every group's turn should be
//! positive.
number_reading
header_reader::weigh_number(unsigned number, double signal, double noise) const
{
    const frame_format::group_turns turns = turns_of_repeat();
    number_reading reading{ number };
    for (int bit = 0; bit < frame_format::number_bits; ++bit)
        reading.certainty[bit] = std::clamp(2 * turns[2 * bit + 1].real() /
                                                (noise + noise * noise / (2 * signal)),
                                            0.0,
                                            number_reading::certain);
    return reading;
}

bool header_reader::is_spoilt(double signal)
{
    double mismatch = 0;
    for (int bin = 0; bin < d_format.bins(); ++bin)
        mismatch +=
            std::norm(d_repeat(0, bin) - d_steps(d_format.repeated_step(bin), bin));
    const double worst = std::max(d_noise.maxCoeff(), mismatch / (2 * d_format.bins()));
    const double usual = std::min(d_usual_noise, d_noise.minCoeff());
    const double harmless = harmless_share * signal;
    d_usual_noise = usual_noise_growth * std::max(usual, harmless / spoilt_noise_ratio);
    return !(worst <= spoilt_noise_ratio * usual + harmless);
}

//! The beams' powers follow it, so each frame's own figure would make the SINRs jitter.
double header_reader::steady_noise(double noise)
{
    const bool jumped = noise > noise_jump_ratio * d_mean_noise ||
                        noise_jump_ratio * noise < d_mean_noise;
    d_noise_frames = jumped ? 1 : std::min(d_noise_frames + 1, max_averaged_frames);
    return d_mean_noise += (noise - d_mean_noise) / d_noise_frames;
}

std::optional<downlink_header> header_reader::read(const frame_candidate& candidate,
                                                   double drift_samples)
{
    downlink_header reading;
    frame_shift& shift = reading.shift;
    const gr_complex* frame = candidate.samples;
    const bool is_new = candidate.offset_cycles.has_value();
    shift.dc = estimate_dc(frame);
    shift.offset_cycles = candidate.offset_cycles.value_or(d_offset_cycles);
    std::optional<double> delay = read_slots(frame, shift);
    if (!delay)
        return std::nullopt;

    reading.late_samples = std::lround(*delay);
    frame += reading.late_samples;
    const double offset_bins = offset_from_guards(frame, shift);
    const bool jumped = is_new || std::abs(offset_bins) > offset_jump_bins;
    if (jumped)
        shift.offset_cycles += offset_bins / d_format.pilot;
    if (jumped || reading.late_samples != 0)
        delay = read_slots(frame, shift);
    if (!delay)
        return std::nullopt;

    const auto delay_at = [&](int slot) {
        return *delay + drift_samples * (slot - (d_format.steps - 1) / 2.0);
    };
    for (int step = 0; step < d_format.steps; ++step)
        d_slots.turn_back(&d_steps(step, 0), delay_at(step));
    d_slots.turn_back(d_repeat.data(), delay_at(d_format.steps));
    shift.delay_samples = delay_at(d_format.sounding_slots);
    reading.number = take_off_number();
    align_delays();
    const double offset_error = align_steps();

    d_smoother.analyse(d_steps, d_weights, d_noise);
    const double noise = d_noise.mean();
    const double signal = d_steps.squaredNorm() / d_steps.size() - noise;
    if (!(signal > min_snr * noise))
        return std::nullopt;
    const std::optional<unsigned> number =
        is_spoilt(signal) ? std::nullopt
                          : d_counter.count(weigh_number(reading.number, signal, noise),
                                            candidate.place);
    if (!number) {
        if (is_new)
            d_offset_cycles = shift.offset_cycles;
        shift.offset_cycles = d_offset_cycles;
        return reading;
    }
    reading.number = *number;
    d_offset_cycles = shift.offset_cycles += (jumped ? 1 : offset_gain) * offset_error;
    d_weights = separate_antennas(d_weights, d_format.antennas);
    d_smoother.rebuild(d_weights, noise / d_format.steps, reading.channel);
    reading.channel /= float(std::sqrt(steady_noise(noise)));
    return reading;
}

} // namespace gr::movant
