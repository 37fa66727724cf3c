// SPDX-License-Identifier: GPL-3.0-or-later
// Fluid-antenna multiple access: antenna k sends user k's stream, with an equal share of
// the power, and only the users' places hold the interference down.
#include "core/base/check.h"
#include "core/beamforming/beamformer.h"
#include "core/beamforming/duality.h"

namespace gr::movant {
namespace {

class unprecoded_beamformer : public beamformer
{
public:
    using beamformer::beamformer;

    beams design(const complex_matrix&) const override
    {
        return link.precoded(std::sqrt(link.power_w / link.antennas) *
                             complex_matrix::Identity(link.antennas, link.antennas));
    }

    double value(const complex_matrix& channel) const override
    {
        return soft_value(channel, HUGE_VAL, nullptr);
    }

    double smooth_value(const complex_matrix& channel,
                        const real_vector&,
                        value_gradient* gradient) const override
    {
        return soft_value(channel, utility::fine, gradient);
    }

    bool ranks_at_users() const override { return link.rows() == link.antennas; }

    //! A user's jump changes its own SINR alone.
    real_vector
    rank(const complex_matrix&, const real_vector&, const jumps& tried) const override
    {
        complex_matrix others = tried.candidates;
        others.row(tried.index).setZero();
        return user_figures::of_sinr(
                   tried.candidates.row(tried.index).transpose().array().abs2() /
                   (link.antennas / link.snr() + column_dots(others, others).array()))
            .rates_bps_per_hz;
    }

    bool tells_antennas_apart() const override { return true; }

private:
    /*!
     * A user hears its own stream through h, and the others through F. With
     * z = (I + F F^H)^-1 h its SINR is h^H z, which changes by 2 Re z^H (dh - dF F^H z).
     */
    double soft_value(const complex_matrix& channel,
                      double sharpness,
                      value_gradient* gradient) const
    {
        const double amplitude = std::sqrt(link.snr() / link.antennas);
        real_vector sinr(link.antennas), by_rate;
        complex_matrix by_channel(channel.rows(), channel.cols());
        for (int k = 0; k < link.antennas; ++k) {
            const radio_link::user_end& user = link.users[k];
            complex_matrix others =
                amplitude * channel.middleRows(user.first_row, user.rows);
            const complex_vector own = others.col(k);
            others.col(k).setZero();
            const complex_vector z = regularized_gram_inverse(others, 1).lazyProduct(own);
            sinr[k] = own.dot(z).real();
            if (!gradient)
                continue;
            complex_vector by_stream = -others.adjoint().lazyProduct(z);
            by_stream[k] = 1;
            by_channel.middleRows(user.first_row, user.rows) =
                2 * amplitude / (M_LN2 * (1 + sinr[k])) *
                z.conjugate().lazyProduct(by_stream.transpose());
        }
        const double value = utility->of(user_figures::of_sinr(sinr).rates_bps_per_hz,
                                         sharpness,
                                         gradient ? &by_rate : nullptr);
        for (Eigen::Index k = 0; k < by_rate.size(); ++k)
            by_channel.middleRows(link.users[k].first_row, link.users[k].rows) *=
                by_rate[k];
        if (gradient)
            gradient->by_channel = by_channel;
        return floored(value);
    }
};

} // namespace

beamformer_pointer unprecoded(const radio_link& link, utility_pointer goal)
{
    if (link.direction != link::downlink || link.has_several_streams() ||
        link.streams() != link.antennas)
        throw bad_value(
            "architecture",
            text("\"unprecoded\" is a downlink with one antenna, or waveguide, and one "
                 "stream for each user, but there are ",
                 link.antennas,
                 " antennas, ",
                 link.users.size(),
                 " users and ",
                 link.streams(),
                 link.direction == link::uplink ? " streams in an uplink" : " streams"));
    return std::make_unique<unprecoded_beamformer>(link, std::move(goal));
}

} // namespace gr::movant
