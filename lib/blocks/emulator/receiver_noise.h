// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/base/share_samples.h"
#include "kernels/noise.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/movant/types.h>

namespace gr::movant {

//! Each receiving antenna's thermal noise, which is the same for either form of port.
class receiver_noise
{
public:
    //! \p team must outlive it.
    receiver_noise(std::size_t antennas, std::uint64_t seed, const thread_team& team)
        : d_keys(draw_keys(antennas, seed)), d_interleaved(d_keys), d_team(team)
    {
    }

    /*!
     * Behind a \p feed, the noise is that of its RF chains. Each antenna's is raised by
     * what its chain's feed loses, so that the chain gets it in full.
     */
    void refer_through(const complex_matrix& feed)
    {
        const real_vector chain_gains = feed.colwise().norm();
        d_feed_gains =
            (feed.array() != 0).cast<double>().matrix().lazyProduct(chain_gains);
    }

    //! \p index counts the stream's samples before these.
    void add(streams<gr_complex> to,
             std::size_t length,
             float power_w,
             std::uint64_t index) const
    {
        scale(to, length, d_feed_gains);
        add_alike(to, length, power_w, index);
        scale(to, length, d_feed_gains.cwiseInverse());
    }

private:
    template <typename Gains>
    static void scale(streams<gr_complex> all, std::size_t length, const Gains& gains)
    {
        for (Eigen::Index n = 0; n < gains.size(); ++n)
            for (std::size_t i = 0; i < length; ++i)
                all.at(n, i) *= static_cast<float>(gains[n]);
    }

    void add_alike(streams<gr_complex> to,
                   std::size_t length,
                   float power_w,
                   std::uint64_t index) const
    {
        constexpr double work_per_value = 100; // in multiply-adds that take as long
        if (to.stride > 1)
            return share_samples(d_team,
                                 { 0, length },
                                 work_per_value * d_keys.size(),
                                 [&](stretch piece, std::size_t) {
                                     d_interleaved.add(&to.at(0, piece.first),
                                                       piece.count,
                                                       power_w,
                                                       index + piece.first);
                                 });
        d_team.share_each(
            { d_keys.size(), work_per_value * length }, [&](std::size_t k, std::size_t) {
                kernels::add_noise(to.channels[k], length, power_w, d_keys[k], index);
            });
    }

    static std::vector<std::uint64_t> draw_keys(std::size_t antennas, std::uint64_t seed)
    {
        random_source random(seed, purpose::noise);
        std::vector<std::uint64_t> keys(antennas);
        for (std::uint64_t& key : keys)
            key = random.bits();
        return keys;
    }

    const std::vector<std::uint64_t> d_keys;
    const kernels::side_by_side_noise d_interleaved;
    const thread_team& d_team;
    real_vector d_feed_gains; //!< For each antenna, or none.
};

} // namespace gr::movant
