// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/analog.h"
#include "core/beamforming/feed.h"

namespace gr::movant {
namespace {

class shifter_network : public feed
{
public:
    shifter_network(int antennas, int bits) : feed(1, antennas), d_bits(bits) {}

    complex_vector gains(const layout&, const real_vector& phases_rad) const override
    {
        const double amplitude = 1 / std::sqrt(antennas_per_chain);
        return phases_rad.unaryExpr(
            [=](double phase_rad) { return std::polar(amplitude, phase_rad); });
    }

    void differentiate(const complex_vector& by_log_gain,
                       value_gradient& gradient) const override
    {
        gradient.by_parameter = -by_log_gain.imag();
    }

    std::optional<int> phase_bits() const override { return d_bits; }

    real_vector best_phases_rad(const complex_matrix& channel,
                                const beamformer&) const override
    {
        return best_phases(channel, d_bits);
    }

    real_vector refined_phases_rad(const complex_matrix& channel,
                                   const beamformer&,
                                   const real_vector& parameters) const override
    {
        return refined_phases(channel, parameters, d_bits);
    }

private:
    int d_bits;
};

} // namespace

feed_pointer phase_shifter_feed(int antennas, int bits)
{
    return std::make_shared<shifter_network>(antennas, bits);
}

} // namespace gr::movant
