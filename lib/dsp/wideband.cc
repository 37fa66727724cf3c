// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/beamforming/link.h"
#include "core/channel/impulse_response.h"
#include "core/scene/geometry.h"
#include "dsp/channel_rows.h"
#include "dsp/propagator.h"
#include "kernels/products.h"

#include <gnuradio/fft/fft.h>
#include <volk/volk.h>

#include <deque>

namespace gr::movant {
namespace {

// The multiply-adds of the matrix kernel that would take as long.
constexpr double fft_work_per_bin = 100, product_work_per_bin = 16;

constexpr std::size_t antennas_at_once = 8;

struct overlap_add_sizes {
    overlap_add_sizes(const scenario& scenario, double sample_rate_hz, double max_delay_s)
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
        const int min_taps = delay_samples + 2 * interpolator_reach + 1;
        while (fft < 4 * min_taps)
            fft *= 2;
        taps = fft / 4;
        block = fft - taps;
        require_within("users x antennas x FFT size",
                       1.0 * radio_link(scenario, scenario.users).rows() *
                           scenario.array.antennas() * fft,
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
 * Overlap-add, with one FFT for each antenna at either end, where a bank of
 * filters would need work for each pair. A change splits its block's input, so each
 * sample, and all of its echoes, meets the channel of the moment at which it was sent.
 */
class wideband : public propagator
{
public:
    wideband(const scenario& scenario,
             const emulator_options& options,
             const thread_team& team)
        : d_scenario(scenario),
          d_rate_hz(options.sample_rate_hz),
          d_size(scenario, d_rate_hz, options.max_delay_s),
          d_link(scenario, scenario.users, options.link),
          d_receivers(d_link.receive_antennas()),
          d_senders(d_link.transmit_antennas()),
          d_team(team),
          d_inputs(d_senders, d_size.fft),
          d_sent(d_senders, d_size.fft),
          d_spectra(d_receivers, d_size.fft),
          d_outputs(d_receivers, d_size.fft)
    {
        while (d_ffts.size() <
               std::min(team.thread_count(), std::max(d_receivers, d_senders)))
            d_ffts.emplace_back(d_size.fft);
    }

    int latency_samples() const override { return d_size.latency_samples(); }

    bool holds(const drop& users) const override
    {
        const auto [shortest_s, longest_s] = delay_span_s(d_scenario, users);
        // The response has one tap to spare at its start.
        return d_size.lead + shortest_s * d_rate_hz >= -1 &&
               d_size.lead + longest_s * d_rate_hz < d_size.taps - 2 * interpolator_reach;
    }

    void set(const moving_state& now,
             const moving_state* later,
             int samples,
             double amplitude) override
    {
        filter_new_input();
        compute_responses(now, amplitude, d_start);
        d_ramp_samples = later ? samples : 0;
        d_elapsed = 0;
        if (later)
            compute_responses(*later, amplitude, d_end);
    }

    void process(streams<const gr_complex> in,
                 streams<gr_complex> out,
                 stretch samples) override
    {
        for (std::size_t first = samples.first, count = 0; first < samples.end();
             first += count) {
            count = std::min<std::size_t>(samples.end() - first, d_size.block - d_filled);
            d_inputs.read(in, { first, count }, d_filled);
            d_outputs.write(out, { first, count }, d_filled);
            if ((d_filled += count) == d_size.block)
                finish_block();
        }
    }

private:
    using responses = volk::vector<gr_complex>; //!< Receivers x senders x FFT size.

    //! The FFTs of one thread.
    struct fft_pair {
        explicit fft_pair(int size) : forward(size), inverse(size) {}

        gr::fft::fft_complex_fwd forward;
        gr::fft::fft_complex_rev inverse;
    };

    //! Calls work(channel, ffts) for each of some channels, which may be on any thread.
    template <typename Work>
    void for_each(std::size_t channels, double work_per_bin, const Work& work)
    {
        d_team.share_each(
            { channels, work_per_bin * d_size.fft },
            [&](std::size_t c, std::size_t thread) { work(c, d_ffts[thread]); });
    }

    gr_complex* between(responses& all, std::size_t receiver, std::size_t sender) const
    {
        return all.data() + (receiver * d_senders + sender) * d_size.fft;
    }

    void compute_responses(const moving_state& state, double amplitude, responses& all)
    {
        all.resize(d_receivers * d_senders * d_size.fft);
        const layout antennas_m =
            antennas_at(state.positions_m, element_offsets(d_scenario));
        const double scale = amplitude / d_size.fft;
        const std::size_t users = state.users.size();
        for_each(users,
                 fft_work_per_bin * d_receivers * d_senders / users,
                 [&](std::size_t k, fft_pair& ffts) {
                     std::fill_n(ffts.forward.get_inbuf(), d_size.fft, 0);
                     std::size_t row = d_link.users[k].first_row;
                     for (complex_matrix& taps : impulse_responses(d_scenario,
                                                                   state.users[k],
                                                                   antennas_m,
                                                                   d_rate_hz,
                                                                   d_size.taps,
                                                                   d_size.lead)) {
                         taps *= scale;
                         for (Eigen::Index n = 0; n < taps.rows(); ++n) {
                             std::copy_n(
                                 &taps(n, 0), d_size.taps, ffts.forward.get_inbuf());
                             ffts.forward.execute();
                             std::copy_n(ffts.forward.get_outbuf(),
                                         d_size.fft,
                                         d_link.direction == link::uplink
                                             ? between(all, n, row)
                                             : between(all, row, n));
                         }
                         ++row;
                     }
                 });
    }

    //! Adds the input since the last call to the spectra, each sample weighed by first +
    //! t step.
    void filter_through(responses& all, float first, float step)
    {
        for_each(d_senders, fft_work_per_bin, [&](std::size_t n, fft_pair& ffts) {
            gr_complex* piece = ffts.forward.get_inbuf();
            std::fill_n(piece, d_size.fft, 0);
            std::copy(
                d_inputs[n] + d_filtered, d_inputs[n] + d_filled, piece + d_filtered);
            for (int t = 0; step != 0 && t < d_filled - d_filtered; ++t)
                piece[d_filtered + t] *= first + step * t;
            ffts.forward.execute();
            std::copy_n(ffts.forward.get_outbuf(), d_size.fft, d_sent[n]);
        });
        for_each(
            d_receivers,
            d_senders * product_work_per_bin,
            [&](std::size_t k, fft_pair& ffts) {
                gr_complex* received = ffts.inverse.get_inbuf();
                const std::size_t bins = d_size.fft;
                // A few rows at a time, or the CPU's prefetcher loses track of them.
                for (std::size_t n = 0; n < d_senders; n += antennas_at_once) {
                    kernels::sum_products({ between(all, k, n),
                                            d_sent.rows() + n,
                                            std::min(antennas_at_once, d_senders - n),
                                            bins },
                                          0,
                                          bins,
                                          received);
                    volk_32fc_x2_add_32fc(d_spectra[k], d_spectra[k], received, bins);
                }
            });
    }

    void filter_new_input()
    {
        if (d_filled == d_filtered)
            return;
        const float step = d_ramp_samples > 0 ? 1.0F / d_ramp_samples : 0,
                    share = step * d_elapsed;
        filter_through(d_start, 1 - share, -step);
        if (d_ramp_samples > 0) {
            filter_through(d_end, share, step);
            d_elapsed += d_filled - d_filtered;
        }
        d_filtered = d_filled;
    }

    void finish_block()
    {
        filter_new_input();
        for_each(d_receivers, fft_work_per_bin, [&](std::size_t k, fft_pair& ffts) {
            std::copy_n(d_spectra[k], d_size.fft, ffts.inverse.get_inbuf());
            std::fill_n(d_spectra[k], d_size.fft, 0);
            ffts.inverse.execute();
            gr_complex* fresh = ffts.inverse.get_outbuf();
            volk_32fc_x2_add_32fc(fresh, fresh, d_outputs[k] + d_size.block, d_size.taps);
            std::copy_n(fresh, d_size.fft, d_outputs[k]);
        });
        d_filled = d_filtered = 0;
    }

    const scenario& d_scenario;
    const double d_rate_hz;
    const overlap_add_sizes d_size;
    const radio_link d_link;
    const std::size_t d_receivers, d_senders; //!< Antennas.
    const thread_team& d_team;
    std::deque<fft_pair> d_ffts;   //!< By thread.
    channel_rows d_inputs, d_sent; //!< A block from each sender, and a piece's spectrum.
    channel_rows d_spectra, d_outputs; //!< For each receiver.
    responses d_start, d_end;          //!< At either end of the ramp.
    int d_ramp_samples = 0, d_elapsed = 0;
    int d_filled = 0, d_filtered = 0; //!< Offsets in the block.
};

} // namespace

int wideband_latency_samples(const scenario& scenario,
                             double sample_rate_hz,
                             double max_delay_s)
{
    return overlap_add_sizes(completed(scenario), sample_rate_hz, max_delay_s)
        .latency_samples();
}

std::unique_ptr<propagator> make_wideband(const scenario& scenario,
                                          const emulator_options& options,
                                          const thread_team& team)
{
    return std::make_unique<wideband>(scenario, options, team);
}

} // namespace gr::movant
