// SPDX-License-Identifier: GPL-3.0-or-later
// Phase shifters are flat across the band, so their states must suit all subcarriers.
#include "core/beamforming/beamformer.h"

namespace gr::movant {
namespace {

class wideband_beamformer : public beamformer
{
public:
    explicit wideband_beamformer(beamformer_pointer each)
        : beamformer(each->link, each->utility),
          d_each(std::move(each)),
          d_rows(link.users.size())
    {
    }

    beams design(const complex_matrix& channel) const override
    {
        return d_each->design(
            channel.middleRows(channel.rows() / d_rows / 2 * d_rows, d_rows));
    }

    double value(const complex_matrix& channel) const override
    {
        return smooth_value(channel, {}, nullptr);
    }

    double smooth_value(const complex_matrix& channel,
                        const real_vector&,
                        value_gradient* gradient) const override
    {
        const double subcarriers = 1.0 * channel.rows() / d_rows;
        value_gradient own;
        if (gradient)
            gradient->by_channel.resize(channel.rows(), channel.cols());
        double cost = 0;
        for (Eigen::Index row = 0; row < channel.rows(); row += d_rows) {
            const double gain = d_each->smooth_value(
                channel.middleRows(row, d_rows), {}, gradient ? &own : nullptr);
            cost += 1 / gain / subcarriers;
            if (gradient)
                gradient->by_channel.middleRows(row, d_rows) =
                    own.by_channel / (gain * gain * subcarriers);
        }
        if (gradient)
            gradient->by_channel /= cost * cost;
        return 1 / cost;
    }

private:
    const beamformer_pointer d_each;
    const Eigen::Index d_rows; //!< Of one subcarrier.
};

} // namespace

beamformer_pointer across_subcarriers(beamformer_pointer each)
{
    return std::make_unique<wideband_beamformer>(std::move(each));
}

} // namespace gr::movant
