// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/units.h"
#include "core/channel/channel_model.h"
#include "dsp/propagator.h"
#include "dsp/stream_matrix.h"

namespace gr::movant {
namespace {

class narrowband : public propagator
{
public:
    narrowband(const scenario& scenario, const emulator_options& options)
        : d_scenario(scenario),
          d_options(options),
          d_drift(scenario.users.size(), longest_run)
    {
        for (Eigen::Index k = 0; k < d_drift.rows(); ++k)
            d_drift_rows.push_back(&d_drift(k, 0));
    }

    void set(const moving_state& now, const moving_state* later, int samples) override
    {
        const double amplitude = std::sqrt(from_db(d_options.gain_db));
        const complex_matrix channel =
            amplitude * channel_at(d_scenario, now.users, now.positions_m);
        d_start.set(channel);
        if (later)
            d_slope.set(
                (amplitude * channel_at(d_scenario, later->users, later->positions_m) -
                 channel) /
                samples);
        d_changing = later;
        d_elapsed = 0;
    }

    void process(const gr_complex* const* in, gr_complex* const* out, int length) override
    {
        d_start.apply(in, out, length);
        if (!d_changing)
            return;
        d_slope.apply(in, d_drift_rows.data(), length);
        for (std::size_t k = 0; k < d_drift_rows.size(); ++k)
            for (int t = 0; t < length; ++t)
                out[k][t] += static_cast<float>(d_elapsed + t) * d_drift_rows[k][t];
        d_elapsed += length;
    }

private:
    const scenario& d_scenario;
    const emulator_options& d_options;
    stream_matrix d_start, d_slope;
    matrix<gr_complex> d_drift;
    std::vector<gr_complex*> d_drift_rows;
    bool d_changing = false;
    int d_elapsed = 0;
};

} // namespace

std::unique_ptr<propagator> make_narrowband(const scenario& scenario,
                                            const emulator_options& options)
{
    return std::make_unique<narrowband>(scenario, options);
}

} // namespace gr::movant
