// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/grbl/replies.h"
#include "hardware/grbl/wiring.h"
#include "hardware/stage_driver.h"

#include <deque>

namespace gr::movant::hardware::grbl {

constexpr double poll_period_s = 0.2; // faster polling starves the controller
// A Mega 2560 stays in its bootloader, which takes a second, for as long as bytes arrive.
constexpr double boot_s = 2;
// The first report after a change may have been on its way already.
constexpr int trusted_repeats = 2;

//! The serial protocol with one controller: lines, their "ok"s, and polls for status.
class link
{
public:
    link(const wiring& wires, const stage_setup& setup);

    //! Reads what has come, asks for a report when one is due, and sends the next line.
    void exchange();

    //! Earlier reports then count as out of date.
    void send(std::deque<std::string> lines);
    bool answered() const { return d_unsent.empty() && received.oks >= d_oks_due; }

    //! These act at once, and drop the lines that are still to be sent or answered.
    void hold() { interrupt("!"); }
    void reset() { interrupt("\x18"); }

    //! How long a request for a report has gone unanswered.
    double silence_s() const;
    //! How long nothing has changed, since the last command at most.
    double standstill_s() const { return d_environment.now_s() - d_changed_s; }

    void unlock() noexcept { d_line->unlock(); }

    replies received; //!< Everything so far.

private:
    void interrupt(const char* byte);
    void write(const std::string& bytes);

    template <typename Action>
    auto naming_the_stage(const Action& action) const;

    const wiring& d_wires;
    const stage_environment& d_environment;
    std::unique_ptr<serial_line> d_line;
    std::deque<std::string> d_unsent; //!< One line is in flight at a time.
    std::string d_sent;
    int d_oks_due = 0;
    double d_asked_s = HUGE_VAL;
    double d_changed_s;
    double d_next_poll_s;
};

} // namespace gr::movant::hardware::grbl
