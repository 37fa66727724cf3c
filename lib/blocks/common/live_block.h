// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/fair_mutex.h"
#include "blocks/common/log.h"
#include "blocks/common/scenario_change.h"
#include "core/base/check.h"
#include "core/beamforming/link.h"

#include <utility>

namespace gr::movant {

/*!
 * Gives a block the methods of scenario_holder, and the pattern of all its setters.
 *
 * A setter does its work on the caller's thread, under d_mutex. The block holds that
 * while it works on whatever a setter may change, so no change falls inside a sample.
 */
template <typename Interface>
class live_block : public Interface
{
public:
    bool set_scenario(const scenario& given) override
    {
        return setting([&] {
            scenario next = completed(given);
            const scenario_change change(d_given, next, present());
            if (change.power || change.channel())
                try_with(d_held, change.outcome, [&] { adopt(change); });
            d_given = std::move(next);
        });
    }

    scenario current_scenario() const override
    {
        const std::lock_guard lock(d_mutex);
        scenario now = present().scenario;
        bring_within_rules(now.users, now.carrier_hz);
        return now;
    }

protected:
    explicit live_block(const scenario& scenario)
        : d_held{ scenario, scenario.array.positions_m }, d_given(scenario)
    {
    }

    //! Follows d_held, which has just changed. If it throws, it must have changed
    //! nothing.
    virtual void adopt(const scenario_change&) {}

    //! For a block whose users or antennas move between messages.
    virtual scene present() const { return d_held; }

    //! Runs a setter's \p change under the lock, and logs what it throws.
    template <typename Change>
    bool setting(const Change& change)
    {
        try {
            const std::lock_guard lock(d_mutex);
            change();
            return true;
        } catch (const std::exception& error) {
            log_warning(*this->d_logger, text("refused a change: ", error.what()));
            return false;
        }
    }

    //! Sets \p member and calls \p follow. If that throws, the old value comes back.
    template <typename Value, typename Follow>
    static void try_with(Value& member, Value value, const Follow& follow)
    {
        std::swap(member, value);
        try {
            follow();
        } catch (...) {
            std::swap(member, value);
            throw;
        }
    }

    //! For a setting that zero forcing cannot serve just now. It is kept, because its
    //! slider stays there, and another setting may put it right.
    template <typename Design>
    void unless_singular(const Design& design) const
    {
        try {
            design();
        } catch (const singular_channel& error) {
            if (radio_link(d_held.scenario, d_held.scenario.users).streams() >
                d_held.scenario.array.antennas())
                throw;
            log_warning(*this->d_logger,
                        text("keeps its last design for now: ", error.what()));
        }
    }

    mutable fair_mutex d_mutex;
    scene d_held;

private:
    scenario d_given;
};

//! The same for a layout_holder.
template <typename Interface>
class live_layout_block : public live_block<Interface>
{
public:
    layout positions_m() const override
    {
        const std::lock_guard lock(this->d_mutex);
        return this->present().positions_m;
    }

    std::vector<layout> user_positions_m() const override
    {
        const std::lock_guard lock(this->d_mutex);
        return user_positions_of(this->present().scenario.users);
    }

protected:
    using live_block<Interface>::live_block;

    //! For change_schedule::follow_setter().
    const scene* moved(const scenario_change& change) const
    {
        return change.layout || change.turned || change.users_moved ? &this->d_held
                                                                    : nullptr;
    }
};

} // namespace gr::movant
