// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/log.h"
#include "blocks/common/user_poses.h"
#include "core/base/check.h"
#include <gnuradio/movant/scenario.h>
#include <pmt/pmt.h>

namespace gr::movant {

//! Reads a message. Every method throws std::invalid_argument, naming the key, if it is
//! wrong.
class message
{
public:
    explicit message(pmt::pmt_t value) : d_value(std::move(value)) {}

    const pmt::pmt_t& value() const { return d_value; }

    //! The same entries as a true dict, whichever form they came in.
    pmt::pmt_t as_dict() const;

    //! Null if the key is absent.
    pmt::pmt_t find(const std::string& key) const;

    layout positions_m(int subarrays) const;
    //! The array's own if there are none. An array with no antenna ignores them.
    orientations orientations_rad(const antenna_array& array) const;
    real_vector phases_rad(Eigen::Index antennas) const; //!< Empty if there are none.
    std::optional<real_vector> numbers(const std::string& key, Eigen::Index count) const;
    std::optional<std::uint64_t> at_sample() const;

    //! A whole number from 0 to below \p end, which must be there.
    int index(const std::string& key, int end) const;

    //! Completed users to take the place of the present ones, whose numbers of antennas
    //! and streams they must keep. Their arrays stay put, unless they give a layout.
    std::optional<drop> users(const scenario& present) const;
    drop required_users(const scenario& present, bool any_sizes = false) const;

    //! From `user_positions_m` and `user_orientations_rad`.
    user_poses user_layouts() const;
    //! The same, on top of any layouts that `users` gives.
    user_poses all_user_layouts() const;

    //! A bare matrix, or a dict with one under `csi`.
    complex_matrix channel(Eigen::Index users, Eigen::Index antennas) const;

    //! A vector of rows of finite values, which must be there.
    complex_matrix
    rows(const std::string& key, Eigen::Index count, Eigen::Index columns) const;

private:
    pmt::pmt_t d_value;
};

pmt::pmt_t make_dict(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries);
pmt::pmt_t with(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value);

template <typename Doubles>
pmt::pmt_t encode_doubles(const Doubles& values)
{
    return pmt::init_f64vector(values.size(), values.data());
}

//! The keys of a `positions` message: the layout, and those orientations and users'
//! layouts that the scenario has.
pmt::pmt_t with_layout(const pmt::pmt_t& details,
                       const scenario& scenario,
                       const layout& positions_m);
pmt::pmt_t with_user_layouts(pmt::pmt_t details, const user_poses& poses);

//! A measured `sinr` message: \p details, with each user's SINR and rate, and the worst.
pmt::pmt_t with_sinr(const pmt::pmt_t& details, const std::vector<double>& sinr_db);

pmt::pmt_t encode_matrix(const complex_matrix& values);
//! Without their arrays' layouts, which only a stage may know truly.
pmt::pmt_t encode_users(drop users);

//! Runs \p action, and logs what it throws: an exception would end the block's thread.
template <typename Action>
bool attempt(gr::logger& log, const pmt::pmt_t& port, const Action& action)
{
    try {
        action();
        return true;
    } catch (const std::exception& error) {
        log_warning(
            log,
            text(
                "dropped a '", pmt::symbol_to_string(port), "' message: ", error.what()));
        return false;
    }
}

} // namespace gr::movant
