// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/link.h"
#include "core/base/linear_algebra.h"
#include "core/base/units.h"
#include "core/beamforming/duality.h"
#include "core/beamforming/zero_forcing.h"
#include "core/scene/user_array.h"

namespace gr::movant {
namespace {

/*!
 * A receiver hears every stream through \p heard, and \p noise_root times white noise.
 * Returns the channel of the user's own streams once the rest is whitened, and in
 * \p whitener what does that.
 */
complex_matrix whitened(const radio_link::user_end& user,
                        complex_matrix heard,
                        const complex_matrix& noise_root,
                        complex_matrix* whitener = nullptr)
{
    const complex_matrix own = heard.middleCols(user.first_stream, user.streams);
    heard.middleCols(user.first_stream, user.streams).setZero();
    complex_matrix rest(heard.rows(), heard.cols() + noise_root.cols());
    rest << heard, noise_root;
    // The ridge is for a combiner's unused outputs, on which there is nothing at all.
    complex_matrix inverse = invert_rows(augmented(rest, 1e-200)).value;
    if (whitener)
        *whitener = inverse;
    return product(inverse, own);
}

complex_matrix whitened_downlink(const radio_link& link,
                                 const radio_link::user_end& user,
                                 const complex_matrix& channel,
                                 const complex_matrix& weights,
                                 complex_matrix* whitener = nullptr)
{
    return whitened(user,
                    product(channel.middleRows(user.first_row, user.rows), weights),
                    std::sqrt(link.noise_w) *
                        complex_matrix::Identity(user.rows, user.rows),
                    whitener);
}

//! The SINRs of the streams in which a whitened channel decouples, weakest first.
hermitian_eigenpairs eigenmodes(const complex_matrix& own)
{
    return { product(own.adjoint(), own) };
}

} // namespace

user_figures user_figures::of_sinr(real_vector sinr, double sub_bands)
{
    real_vector rates = sinr.array().log1p() / (M_LN2 * sub_bands);
    return { std::move(sinr), std::move(rates) };
}

radio_link::radio_link(const drop& all,
                       int base_antennas,
                       double base_power_w,
                       double all_noise_w)
    : antennas(base_antennas), power_w(base_power_w), noise_w(all_noise_w)
{
    for (const user& each : all)
        users.push_back(
            { users.empty() ? 0 : rows(),
              antennas_of(each),
              users.empty() ? 0 : streams(),
              streams_of(each),
              each.tx_power_dbm ? from_db(*each.tx_power_dbm - 30) : power_w });
}

radio_link::radio_link(const scenario& scenario, const drop& all, link way)
    : radio_link(
          all, scenario.array.antennas(), scenario.tx_power_w(), scenario.noise_w())
{
    direction = way;
}

beams radio_link::precoded(complex_matrix weights,
                           std::optional<regularization> kind) const
{
    real_vector powers_w = weights.colwise().squaredNorm();
    if (has_several_streams()) {
        const real_vector by_stream = std::exchange(powers_w, real_vector(users.size()));
        for (std::size_t k = 0; k < users.size(); ++k)
            powers_w[k] =
                by_stream.segment(users[k].first_stream, users[k].streams).sum();
    }
    return { std::move(weights), std::move(powers_w), kind };
}

user_figures radio_link::through(const complex_matrix& channel, const beams& sent) const
{
    if (is_miso_downlink())
        return user_figures::of_sinr(precoded_sinr(channel, sent.weights, noise_w));
    // In the uplink, each stream at the base station's antennas.
    complex_matrix arriving(is_uplink() ? streams() : 0, channel.cols());
    for (std::size_t k = 0; k < sent.user_precoders.size(); ++k)
        arriving.middleRows(users[k].first_stream, users[k].streams) =
            product(sent.user_precoders[k].transpose(),
                    channel.middleRows(users[k].first_row, users[k].rows));
    user_figures each{ real_vector(users.size()), real_vector(users.size()) };
    for (std::size_t k = 0; k < users.size(); ++k) {
        const complex_matrix combining =
            sent.weights.middleCols(users[k].first_stream, users[k].streams).transpose();
        const real_vector sinr =
            eigenmodes(is_uplink()
                           ? whitened(users[k],
                                      product(combining, arriving.transpose()),
                                      std::sqrt(noise_w) * combining)
                           : whitened_downlink(*this, users[k], channel, sent.weights))
                .values.cwiseMax(0);
        each.sinr[k] = sinr[0];
        each.rates_bps_per_hz[k] = user_figures::of_sinr(sinr).rates_bps_per_hz.sum();
    }
    if (has_several_streams())
        each.sinr.resize(0);
    return each;
}

complex_matrix radio_link::decorrelated(const complex_matrix& channel,
                                        complex_matrix weights) const
{
    for (const user_end& user : users) {
        auto own = weights.middleCols(user.first_stream, user.streams);
        // Streams that are not sent come last, and stay exactly zero.
        const Eigen::Index sent = (own.colwise().squaredNorm().array() > 0).count();
        if (sent < 2)
            continue;
        const complex_matrix mixing =
            eigenmodes(whitened_downlink(*this, user, channel, weights).leftCols(sent))
                .vectors.rowwise()
                .reverse();
        own.leftCols(sent) = product(own.leftCols(sent), mixing);
    }
    return weights;
}

complex_matrix radio_link::combiner(int user,
                                    const complex_matrix& channel,
                                    const complex_matrix& weights) const
{
    complex_matrix whitener;
    const complex_matrix own =
        whitened_downlink(*this, users[user], channel, weights, &whitener).transpose();
    return product(whitener.transpose(),
                   with_unit_gain(own, regularized_inverse(own, 1)));
}

} // namespace gr::movant
