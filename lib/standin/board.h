// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "standin/air.h"
#include "standin/product.h"

#include <functional>
#include <map>
#include <set>
#include <uhd/property_tree.hpp>
#include <uhd/types/device_addr.hpp>
#include <uhd/types/ranges.hpp>

namespace gr::movant::standin {

enum class side { tx, rx };

//! One motherboard: the part of the property tree that multi_usrp sets and reads.
class board
{
public:
    //! It calls \p on_change after the host has set anything that tuning_of() tells.
    board(std::shared_ptr<air> shared_air,
          uhd::property_tree::sptr tree,
          const uhd::device_addr_t& arguments,
          std::size_t number,
          std::function<void()> on_change);
    board(const board&) = delete;
    board& operator=(const board&) = delete;

    //! As many as the subdevice specification names.
    std::size_t channels(side which) const;
    //! The connector that a channel uses, counted over all boards.
    std::size_t port_of(side which, std::size_t channel) const;
    tuning tuning_of(side which, std::size_t channel) const;

private:
    //! A PLL that locks some polls after it is disturbed, so no test depends on time.
    struct lock_state {
        int polls_left = 0;
        std::optional<air::time> from; //!< Of a timed command.
    };

    template <typename T>
    uhd::property<T>& put(const std::string& path, const T& value);
    template <typename T>
    T get(const std::string& path) const;
    template <typename T>
    uhd::property<T>& watched(uhd::property<T>& setting);
    uhd::property<double>&
    put_number(const std::string& path, const uhd::meta_range_t& range, double value);
    uhd::property<std::string>& put_choice(const std::string& path,
                                           const std::vector<std::string>& names);
    const std::vector<std::string>& port_names(side which) const;
    void put_sensor(const std::string& path, std::function<bool()> can_lock);
    void disturb(const std::string& sensor);

    void add_time(bool gets_pps);
    void set_time_at_pps(air::time next, bool gets_pps);
    void set_time(air::time now);
    void add_clock(const uhd::device_addr_t& arguments);
    void add_gpio();
    void add_side(side which);
    void add_dsp(side which, std::size_t channel);
    void add_front_end(side which, std::size_t index);
    std::size_t ports(side which) const;
    std::size_t first_port(side which) const;
    std::size_t front_end_of(side which, std::size_t channel) const;
    double take_rate_hz(double wanted_hz);
    bool wants_reference() const;
    std::optional<air::time> command_time() const;

    const std::shared_ptr<air> d_air;
    const uhd::property_tree::sptr d_tree;
    const std::size_t d_number;
    const product d_product;
    const std::string d_never_locks;
    const std::function<void()> d_on_change;
    double d_clock_hz = 0;
    bool d_fixed_clock = false;
    std::atomic<double> d_ahead_s = 0; //!< Of the air's time, which is board 0's.
    std::map<std::string, double> d_untimed_shifts_hz; //!< By the DSP's path.
    std::set<std::string> d_set_rates; //!< The paths of those that the host has set.
    std::map<std::string, lock_state> d_locks;
    std::mutex d_locks_mutex;
};

} // namespace gr::movant::standin
