// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's analog beamforming, of Section IV.
#include "core/base/matrix_product.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/beamformer.h"

namespace gr::movant {
namespace {

class sub_band_beamformer : public beamformer
{
public:
    explicit sub_band_beamformer(const radio_link& given)
        : beamformer(given, worst_user_utility(given))
    {
    }

    beams design(const complex_matrix& field) const override
    {
        return { complex_matrix::Ones(1, 1),
                 equalizing_powers(field.cwiseAbs2().unaryExpr(&floored), link.power_w) };
    }

    user_figures through(const complex_matrix& channel, const beams& sent) const override
    {
        return user_figures::of_sinr(
            product(channel, sent.weights).cwiseAbs2().cwiseProduct(sent.powers_w) /
                link.noise_w,
            channel.rows());
    }

    double value(const complex_matrix& field) const override
    {
        return floored(equalized_gain(field));
    }

    double smooth_value(const complex_matrix& field,
                        const real_vector&,
                        value_gradient* gradient) const override
    {
        if (gradient)
            gradient->by_channel = equalized_gain_by_field(field);
        return value(field);
    }
};

} // namespace

beamformer_pointer shared_beam(const radio_link& link)
{
    return std::make_unique<sub_band_beamformer>(link);
}

} // namespace gr::movant
