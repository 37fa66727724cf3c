// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/channel_model.h"
#include "dsp/channel_rows.h"
#include "dsp/propagator.h"
#include "dsp/stream_matrix.h"

namespace gr::movant {
namespace {

// The multiply-adds that would take as long as adding one user's drift.
constexpr double work_per_drift = 32;

class narrowband : public propagator
{
public:
    narrowband(const scenario& scenario, const thread_team& team)
        : d_scenario(scenario),
          d_team(team),
          d_start(team),
          d_change_per_sample(team),
          d_drift(scenario.users.size(), longest_run(team))
    {
    }

    void set(const moving_state& now,
             const moving_state* later,
             int samples,
             double amplitude) override
    {
        const complex_matrix channel =
            amplitude * channel_at(d_scenario, now.users, now.positions_m);
        d_start.set(channel);
        if (later)
            d_change_per_sample.set(
                (amplitude * channel_at(d_scenario, later->users, later->positions_m) -
                 channel) /
                samples);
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
        const std::size_t users = d_scenario.users.size();
        const int began = static_cast<int>(samples.first) - d_elapsed;
        share_samples(
            d_team, samples, work_per_drift * users, [&](stretch piece, std::size_t) {
                for (std::size_t k = 0; k < users; ++k)
                    for (int t = piece.first, end = piece.end(); t < end; ++t)
                        out.at(k, t) += static_cast<float>(t - began) * d_drift[k][t];
            });
        d_elapsed += samples.count;
    }

private:
    const scenario& d_scenario;
    const thread_team& d_team;
    stream_matrix d_start, d_change_per_sample;
    channel_rows d_drift;
    bool d_changing = false;
    int d_elapsed = 0;
};

} // namespace

std::unique_ptr<propagator> make_narrowband(const scenario& scenario,
                                            const thread_team& team)
{
    return std::make_unique<narrowband>(scenario, team);
}

} // namespace gr::movant
