// SPDX-License-Identifier: GPL-3.0-or-later
// Pinching antennas. At the distance s from its feed, each of a guide's N antennas has
// the gain 10^(-loss s / 20) exp(-j 2 pi n_eff s / wavelength) / sqrt(N).
#include "core/base/units.h"
#include "core/beamforming/feed.h"
#include "core/scene/validation.h"
#include "core/scene/waveguides.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant {
namespace {

class guided_feed : public feed
{
public:
    guided_feed(const waveguides& guides, double wavelength_m)
        : feed({ static_cast<int>(guides.y_m.size()), "waveguides" }, guides.antennas),
          d_feed_x_m(guides.x_m[0]),
          d_propagation_per_m(guides.loss_db_per_m * M_LN10 / 20,
                              two_pi * guides.effective_index / wavelength_m)
    {
    }

    complex_vector gains(const layout& positions_m, const real_vector&) const override
    {
        const double share = 1 / std::sqrt(antennas_per_chain);
        return positions_m.col(0).unaryExpr([&](double x_m) {
            // An antenna that has missed its place, and is before the feed, gains
            // nothing.
            const double way_m = x_m - d_feed_x_m;
            return std::polar(
                share * std::exp(-d_propagation_per_m.real() * std::max(way_m, 0.0)),
                -d_propagation_per_m.imag() * way_m);
        });
    }

    void differentiate(const complex_vector& by_log_gain,
                       value_gradient& gradient) const override
    {
        gradient.by_position.setZero(by_log_gain.size(), 2);
        gradient.by_position.col(0) = -(by_log_gain * d_propagation_per_m).real();
    }

private:
    double d_feed_x_m;
    complex d_propagation_per_m; //!< The propagation constant, alpha + j beta.
};

} // namespace

feed_pointer waveguide_feed(const waveguides& guides, double wavelength_m)
{
    return std::make_shared<guided_feed>(guides, wavelength_m);
}

complex_matrix feed_matrix(const scenario& given, const layout& positions_m)
{
    check_scenario(given);
    const antenna_array& array = given.array;
    check_positions(positions_m, subarrays_of(array));
    if (!array.waveguides)
        return complex_matrix::Identity(array.antennas(), array.antennas());
    const guided_feed guides(*array.waveguides, given.wavelength_m());
    return guides.antenna_weights(
        guides.gains(positions_m, {}),
        complex_matrix::Identity(guides.chains.count, guides.chains.count));
}

} // namespace gr::movant
