// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/channel/impulse_response.h"
#include "core/scene/geometry.h"
#include "dsp/propagator.h"

#include <gnuradio/fft/fft.h>
#include <volk/volk.h>
#include <volk/volk_alloc.hh>

namespace gr::movant {
namespace {

struct sizes {
    sizes(const scenario& scenario, double sample_rate_hz, double max_delay_s)
        : lead(std::ceil(sample_rate_hz * plane_wave_lead_s(scenario)))
    {
        const double needed_s = delay_span_s(scenario, scenario.users)[1];
        if (max_delay_s != 0)
            require_within("max_delay_s", max_delay_s, needed_s, 10);
        const double delay_samples =
            lead + sample_rate_hz * (max_delay_s > 0 ? max_delay_s : 2 * needed_s);
        require_within("the longest delay in samples",
                       delay_samples,
                       0,
                       limits::fft_size / 4.0 - 32);
        const int least_taps = delay_samples + 2 * interpolator_reach + 1;
        while (fft < 4 * least_taps)
            fft *= 2;
        taps = fft / 4;
        block = fft - taps;
        require_within("users x antennas x FFT size",
                       1.0 * scenario.users.size() * scenario.array.antennas() * fft,
                       1,
                       1e8);
    }

    int latency_samples() const { return block + interpolator_reach + lead; }

    double lead; //!< Whole samples of latency, which make room for early plane waves.
    int fft = 512;
    int taps;
    int block;
};

/*!
 * Overlap-add, with one FFT for each antenna and one for each user, where a bank of
 * filters would need work for each pair. A change splits its block's input, so each
 * sample, and all of its echoes, meets the channel of the moment at which it was sent.
 */
class wideband : public propagator
{
public:
    wideband(const scenario& scenario, const emulator_options& options)
        : d_scenario(scenario),
          d_options(options),
          d_rate_hz(options.sample_rate_hz),
          d_size(scenario, d_rate_hz, options.max_delay_s),
          d_users(scenario.users.size()),
          d_antennas(scenario.array.antennas()),
          d_forward(d_size.fft),
          d_inverse(d_size.fft),
          d_inputs(d_antennas * d_size.fft),
          d_spectra(d_users * d_size.fft),
          d_outputs(d_spectra.size()),
          d_product(d_size.fft)
    {
    }

    int latency_samples() const override { return d_size.latency_samples(); }

    bool holds(const drop& users) const override
    {
        const auto [shortest_s, longest_s] = delay_span_s(d_scenario, users);
        // The response has one tap to spare at its start.
        return d_size.lead + shortest_s * d_rate_hz >= -1 &&
               d_size.lead + longest_s * d_rate_hz < d_size.taps - 2 * interpolator_reach;
    }

    void set(const moving_state& now, const moving_state* later, int samples) override
    {
        filter_new_input();
        respond(now, d_start);
        d_line_samples = later ? samples : 0;
        d_elapsed = 0;
        if (later)
            respond(*later, d_end);
    }

    void process(const gr_complex* const* in, gr_complex* const* out, int length) override
    {
        for (int done = 0, count = 0; done < length; done += count) {
            count = std::min(length - done, d_size.block - d_filled);
            for (int n = 0; n < d_antennas; ++n)
                std::copy_n(in[n] + done, count, row(d_inputs, n) + d_filled);
            for (int k = 0; k < d_users; ++k)
                std::copy_n(row(d_outputs, k) + d_filled, count, out[k] + done);
            if ((d_filled += count) == d_size.block)
                finish_block();
        }
    }

private:
    using rows = volk::vector<gr_complex>;

    gr_complex* row(rows& all, std::size_t index) const
    {
        return all.data() + index * d_size.fft;
    }

    void respond(const moving_state& state, rows& responses)
    {
        responses.resize(static_cast<std::size_t>(d_users) * d_antennas * d_size.fft);
        const layout antennas_m =
            antennas_at(state.positions_m, element_offsets(d_scenario));
        const double scale = std::sqrt(from_db(d_options.gain_db)) / d_size.fft;
        std::fill_n(d_forward.get_inbuf(), d_size.fft, 0);
        for (int k = 0; k < d_users; ++k) {
            const complex_matrix taps = scale * impulse_response(d_scenario,
                                                                 state.users[k],
                                                                 antennas_m,
                                                                 d_rate_hz,
                                                                 d_size.taps,
                                                                 d_size.lead);
            for (int n = 0; n < d_antennas; ++n) {
                std::copy_n(&taps(n, 0), d_size.taps, d_forward.get_inbuf());
                d_forward.execute();
                std::copy_n(
                    d_forward.get_outbuf(), d_size.fft, row(responses, n * d_users + k));
            }
        }
    }

    //! Adds the input since the last call to the spectra, each sample weighed by first +
    //! t step.
    void filter_through(rows& responses, float first, float step)
    {
        gr_complex* piece = d_forward.get_inbuf();
        std::fill_n(piece, d_size.fft, 0);
        for (int n = 0; n < d_antennas; ++n) {
            std::copy(row(d_inputs, n) + d_filtered,
                      row(d_inputs, n) + d_filled,
                      piece + d_filtered);
            for (int t = 0; step != 0 && t < d_filled - d_filtered; ++t)
                piece[d_filtered + t] *= first + step * t;
            d_forward.execute();
            for (int k = 0; k < d_users; ++k) {
                volk_32fc_x2_multiply_32fc(d_product.data(),
                                           d_forward.get_outbuf(),
                                           row(responses, n * d_users + k),
                                           d_size.fft);
                volk_32fc_x2_add_32fc(
                    row(d_spectra, k), row(d_spectra, k), d_product.data(), d_size.fft);
            }
        }
    }

    void filter_new_input()
    {
        if (d_filled == d_filtered)
            return;
        const float step = d_line_samples > 0 ? 1.0F / d_line_samples : 0,
                    share = step * d_elapsed;
        filter_through(d_start, 1 - share, -step);
        if (d_line_samples > 0) {
            filter_through(d_end, share, step);
            d_elapsed += d_filled - d_filtered;
        }
        d_filtered = d_filled;
    }

    void finish_block()
    {
        filter_new_input();
        for (int k = 0; k < d_users; ++k) {
            std::copy_n(row(d_spectra, k), d_size.fft, d_inverse.get_inbuf());
            std::fill_n(row(d_spectra, k), d_size.fft, 0);
            d_inverse.execute();
            gr_complex *output = row(d_outputs, k), *fresh = d_inverse.get_outbuf();
            volk_32fc_x2_add_32fc(fresh, fresh, output + d_size.block, d_size.taps);
            std::copy_n(fresh, d_size.fft, output);
        }
        d_filled = d_filtered = 0;
    }

    const scenario& d_scenario;
    const emulator_options& d_options;
    const double d_rate_hz;
    const sizes d_size;
    const int d_users, d_antennas;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_inverse;
    rows d_inputs, d_spectra, d_outputs, d_product;
    rows d_start, d_end; //!< The frequency responses at either end of the line.
    int d_line_samples = 0, d_elapsed = 0;
    int d_filled = 0, d_filtered = 0; //!< Places in the block.
};

} // namespace

int wideband_latency_samples(const scenario& scenario,
                             double sample_rate_hz,
                             double max_delay_s)
{
    return sizes(completed(scenario), sample_rate_hz, max_delay_s).latency_samples();
}

std::unique_ptr<propagator> make_wideband(const scenario& scenario,
                                          const emulator_options& options)
{
    return std::make_unique<wideband>(scenario, options);
}

} // namespace gr::movant
