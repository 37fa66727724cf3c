// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/emulator_options.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief The near-field downlink: MN antenna streams in, K user streams out.
 *
 * y = D x + noise. A sample's squared magnitude is power in watts.
 *
 * The antennas move on the very sample that carries a `positions` tag. Without a precoder
 * upstream, send the message to port `positions`. Input `users` replaces the users, and
 * output `users` reports where moving ones are.
 */
class MOVANT_API channel_emulator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_emulator>;

    static sptr make(const scenario& scenario, const emulator_options& options = {});

    virtual void set_noise(bool noise) = 0;

    //! By how much samples and tags come out late, besides the paths' delays; 0 unless
    //! wideband, or given delays or clocks.
    virtual int latency_samples() const = 0;
};

} // namespace gr::movant
