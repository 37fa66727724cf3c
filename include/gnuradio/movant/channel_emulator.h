// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/emulator_options.h>
#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief The near-field channel, with a port for each antenna at either end.
 *
 * The downlink is y = D x + noise, from the base station's MN antennas to the users', in
 * the order of D's rows. The uplink is y = D^T x + noise. A sample's squared magnitude is
 * power in watts. DAC values are taken back to watts by their `full_scale_w` tag.
 *
 * Both ends move on the very sample that carries a `positions` tag. Without a precoder
 * upstream, send the message to port `positions`. Input `users` replaces the users, and
 * output `users` reports where moving ones are.
 */
class MOVANT_API channel_emulator : virtual public gr::sync_block, public layout_holder
{
public:
    using sptr = std::shared_ptr<channel_emulator>;

    static sptr make(const scenario& scenario, const emulator_options& options = {});

    virtual void set_noise(bool noise) = 0;
    virtual bool set_gain_db(double gain_db) = 0;
    virtual bool set_follow_users(bool follow_users) = 0;
    virtual bool set_antenna_speed_m_per_s(double antenna_speed_m_per_s) = 0;
    virtual bool set_linewidth_hz(double linewidth_hz) = 0;
    virtual bool set_dc_power_w(double dc_power_w) = 0;

    //! Only if the block was made with a clock that is not 0, since clocks add latency.
    virtual bool set_user_clocks_ppm(const std::vector<double>& user_clocks_ppm) = 0;

    //! By how much samples and tags come out late, besides the paths' delays; 0 unless
    //! wideband, or given delays or clocks.
    virtual int latency_samples() const = 0;
};

} // namespace gr::movant
