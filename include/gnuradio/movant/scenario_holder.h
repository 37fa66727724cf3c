// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

/*!
 * \brief What every block offers for changing its scenario while it runs.
 *
 * Any thread may call these, and a block's other setters too. A change takes effect
 * between two samples. One that the block cannot take is refused in the log, and then
 * the setter returns false and the block is as it was.
 */
class MOVANT_API scenario_holder
{
public:
    virtual ~scenario_holder() = default;

    /*!
     * \brief Takes a scenario with the same numbers of users, antennas and streams.
     *
     * Only what differs from the scenario last given changes. So a new power leaves the
     * antennas and the users where messages have put them.
     */
    virtual bool set_scenario(const scenario& scenario) = 0;

    //! The scenario last given, with the users as they are now. A user's array that
    //! stands against its rules is given at the nearest layout that keeps them.
    virtual scenario current_scenario() const = 0;
};

//! A block that also follows where the antennas stand.
class MOVANT_API layout_holder : public scenario_holder
{
public:
    //! The subarrays' centres now.
    virtual layout positions_m() const = 0;

    //! The same for each user's array, as result::user_positions.
    virtual std::vector<layout> user_positions_m() const = 0;
};

} // namespace gr::movant
