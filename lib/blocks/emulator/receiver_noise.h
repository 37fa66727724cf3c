// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/base/share_samples.h"
#include "kernels/noise.h"
#include <gnuradio/gr_complex.h>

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

    //! \p index counts the stream's samples before these.
    void add(streams<gr_complex> to,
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

private:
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
};

} // namespace gr::movant
