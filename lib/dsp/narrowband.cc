// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/link.h"
#include "core/channel/channel_model.h"
#include "dsp/channel_rows.h"
#include "dsp/propagator.h"
#include "dsp/stream_matrix.h"

namespace gr::movant {
namespace {

// The multiply-adds that would take as long as adding one output's drift.
constexpr double work_per_drift = 32;

class narrowband : public propagator
{
public:
    narrowband(const scenario& scenario, link direction, const thread_team& team)
        : d_scenario(scenario),
          d_direction(direction),
          d_outputs(radio_link(scenario, scenario.users, direction).receive_antennas()),
          d_team(team),
          d_start(team),
          d_change_per_sample(team),
          d_drift(d_outputs, longest_run(team))
    {
    }

    void set(const moving_state& now,
             const moving_state* later,
             int samples,
             double amplitude) override
    {
        const complex_matrix channel = amplitude * channel_of(now);
        d_start.set(channel);
        if (later)
            d_change_per_sample.set((amplitude * channel_of(*later) - channel) / samples);
        d_changing = later;
        d_elapsed = 0;
    }

    void process(streams<const gr_complex> in,
                 streams<gr_complex> out,
                 stretch samples) override
    {
        d_start.apply(in, out, samples);
        if (!d_changing)
            return;
        d_change_per_sample.apply(in, { d_drift.rows() }, samples);
        const int began = static_cast<int>(samples.first) - d_elapsed;
        share_samples(
            d_team, samples, work_per_drift * d_outputs, [&](stretch piece, std::size_t) {
                for (std::size_t k = 0; k < d_outputs; ++k)
                    for (int t = piece.first, end = piece.end(); t < end; ++t)
                        out.at(k, t) += static_cast<float>(t - began) * d_drift[k][t];
            });
        d_elapsed += samples.count;
    }

private:
    complex_matrix channel_of(const moving_state& state) const
    {
        complex_matrix channel = channel_at(d_scenario, state.users, state.positions_m);
        if (d_direction == link::uplink)
            channel.transposeInPlace();
        return channel;
    }

    const scenario& d_scenario;
    const link d_direction;
    const std::size_t d_outputs;
    const thread_team& d_team;
    stream_matrix d_start, d_change_per_sample;
    channel_rows d_drift;
    bool d_changing = false;
    int d_elapsed = 0;
};

} // namespace

std::unique_ptr<propagator>
make_narrowband(const scenario& scenario, link direction, const thread_team& team)
{
    return std::make_unique<narrowband>(scenario, direction, team);
}

} // namespace gr::movant
