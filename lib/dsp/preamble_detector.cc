// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/preamble_detector.h"
#include "dsp/link_fit.h"

#include <algorithm>

namespace gr::movant {
namespace {

// A longer round is correlated in parts.
constexpr int transform = 4096, longest_part = transform / 2;
constexpr int dc_run = 1024;

// Samples this far apart are uncorrelated on half of the band, and on three quarters.
// The first lags are tried at every start, and the rest at the best start of each
// stretch.
constexpr std::array<int, 2> lags{ 4, 8 };
constexpr std::array<int, 4> further_lags{ 12, 16, 20, 24 };
constexpr int shortest_stretch = 512;

constexpr int fine_steps = 2; // frequencies tried in each bin
constexpr double max_cfo_cycles = 0.0625;

int runs_for(int samples, int run) { return (samples + run - 1) / run; }

} // namespace

preamble_detector::preamble_detector(frame_format& format)
    : d_format(format),
      d_round(format.first_round()),
      d_parts(runs_for(d_round.size(), longest_part)),
      d_block(transform - std::min<int>(d_round.size(), longest_part)),
      d_forward(transform),
      d_reverse(transform),
      d_fine(fine_steps * format.fft_size),
      d_reference(lags.size() * d_parts * transform),
      d_further(further_lags.size() * d_round.size()),
      d_term(std::max(transform, fine_steps * format.fft_size)),
      d_power(d_term.size())
{
    keep_phases(d_round.data(), d_round.size(), d_parts * d_block);
    for (std::size_t i = 0; i < lags.size(); ++i)
        transform_lag_products(
            lags[i], d_parts, transform - d_block, &d_reference[i * d_parts * transform]);
    for (std::size_t i = 0; i < further_lags.size(); ++i)
        lag_products(
            further_lags[i], 0, round_samples(), &d_further[i * round_samples()]);
}

int preamble_detector::whole_blocks(int count) const
{
    return runs_for(count, d_block) * d_block;
}

void preamble_detector::lag_products(int lag,
                                     int first,
                                     int count,
                                     gr_complex* products) const
{
    volk_32fc_x2_multiply_conjugate_32fc(
        products, &d_phases[first + lag], &d_phases[first], count);
}

//! Without magnitudes, neither a burst nor a loud payload can outweigh the round.
void preamble_detector::keep_phases(const gr_complex* samples, int count, int room)
{
    d_phases.resize(room + further_lags.back());
    for (int first = 0; first < count; first += dc_run) {
        const int run = std::min(dc_run, count - first);
        const gr_complex dc = sample_mean(samples + first, run);
        gr_complex* phases = &d_phases[first];
        for (int t = 0; t < run; ++t)
            phases[t] = samples[first + t] - dc;
        volk_32fc_magnitude_32f(d_power.data(), phases, run);
        for (int t = 0; t < run; ++t)
            phases[t] *= 1 / (d_power[t] + 1e-30F);
        if (!std::isfinite(std::norm(dc)))
            std::fill_n(phases, run, 0);
    }
    std::fill(d_phases.begin() + count, d_phases.end(), 0);
}

//! For each block, the spectrum of the \p length lag products that begin with it.
void preamble_detector::transform_lag_products(int lag,
                                               int blocks,
                                               int length,
                                               gr_complex* spectra)
{
    std::fill_n(d_forward.get_inbuf() + length, transform - length, 0);
    for (int b = 0; b < blocks; ++b) {
        lag_products(lag, b * d_block, length, d_forward.get_inbuf());
        d_forward.execute();
        std::copy_n(d_forward.get_outbuf(), transform, spectra + b * transform);
    }
}

void preamble_detector::match_every_start(const gr_complex* samples, int count)
{
    const int starts = runs_for(count, d_block), blocks = starts + d_parts - 1;
    keep_phases(samples, count - 1 + round_samples(), (blocks - 1) * d_block + transform);
    d_spectra.resize(blocks * transform);
    d_match.assign(starts * d_block, 0);
    for (std::size_t i = 0; i < lags.size(); ++i) {
        transform_lag_products(lags[i], blocks, transform, d_spectra.data());
        for (int b = 0; b < starts; ++b) {
            gr_complex* sum = d_reverse.get_inbuf();
            for (int part = 0; part < d_parts; ++part) {
                volk_32fc_x2_multiply_conjugate_32fc(
                    part == 0 ? sum : d_term.data(),
                    &d_spectra[(b + part) * transform],
                    &d_reference[(i * d_parts + part) * transform],
                    transform);
                if (part > 0)
                    volk_32fc_x2_add_32fc(sum, sum, d_term.data(), transform);
            }
            d_reverse.execute();
            volk_32fc_magnitude_squared_32f(
                d_power.data(), d_reverse.get_outbuf(), d_block);
            volk_32f_x2_add_32f(
                &d_match[b * d_block], &d_match[b * d_block], d_power.data(), d_block);
        }
    }
}

int preamble_detector::best_start(const gr_complex* samples, int count)
{
    match_every_start(samples, count);
    const int round = round_samples(), stretch = std::max(shortest_stretch, round / 4);
    std::vector<int> starts;
    for (int first = 0; first < count; first += stretch) {
        std::uint32_t best = 0;
        volk_32f_index_max_32u(&best, &d_match[first], std::min(stretch, count - first));
        starts.push_back(first + best);
    }
    gr_complex* products = d_spectra.data();
    for (std::size_t i = 0; i < further_lags.size(); ++i) {
        lag_products(further_lags[i], 0, count - 1 + round, products);
        for (const int start : starts) // scaled as the transforms scale
            d_match[start] +=
                std::norm(float(transform) *
                          correlate(products + start, &d_further[i * round], round));
    }
    return *std::max_element(starts.begin(), starts.end(), [&](int one, int other) {
        return d_match[one] < d_match[other];
    });
}

double preamble_detector::cfo_cycles(const gr_complex* frame)
{
    // What is left of a slot once its training symbol is taken off is a tone at the CFO.
    const int fft_size = d_format.fft_size, size = fine_steps * fft_size;
    const int reach = max_cfo_cycles * size + 1, tried = 2 * reach + 1;
    const gr_complex dc = sample_mean(frame, round_samples());
    d_match.assign(tried, 0);
    gr_complex* tone = d_fine.body();
    std::fill(tone + fft_size, tone + size, 0);
    for (int slot = 0; slot < d_format.steps; ++slot) {
        const int first = slot * d_format.slot_samples() + d_format.guard;
        for (int t = 0; t < fft_size; ++t)
            tone[t] = frame[first + t] - dc;
        volk_32fc_x2_multiply_conjugate_32fc(tone, tone, &d_round[first], fft_size);
        d_fine.transform();
        d_fine.take(-reach, tried, 1, d_term.data());
        for (int i = 0; i < tried; ++i)
            d_match[i] += std::norm(d_term[i]);
    }
    const auto peak = std::max_element(d_match.begin() + 1, d_match.end() - 1);
    const double below = std::sqrt(peak[-1]), above = std::sqrt(peak[1]);
    const double curvature = 2 * std::sqrt(peak[0]) - below - above;
    const double fraction = curvature > 0 && std::isfinite(curvature)
                                ? std::clamp((above - below) / (2 * curvature), -0.5, 0.5)
                                : 0;
    return (peak - d_match.begin() - reach + fraction) / size;
}

} // namespace gr::movant
