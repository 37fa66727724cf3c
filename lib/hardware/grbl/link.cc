// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/link.h"

namespace gr::movant::hardware::grbl {
namespace {

//! Not every firmware tells how it was built, and not every axis has a home.
bool may_go_unanswered(const std::string& line)
{
    return line == "$I" ||
           (line.rfind("$/", 0) == 0 && line.find('=') == std::string::npos);
}

} // namespace

template <typename Action>
auto link::naming_the_stage(const Action& action) const
{
    try {
        return action();
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(d_wires.name() + ": " + error.what());
    }
}

link::link(const wiring& wires, const stage_setup& setup)
    : d_wires(wires), d_environment(setup.environment), d_changed_s(d_environment.now_s())
{
    d_line = naming_the_stage(
        [&] { return d_environment.open(wires.device, setup.options.baud); });
    d_next_poll_s = d_environment.now_s() + boot_s;
}

void link::write(const std::string& bytes)
{
    naming_the_stage([&] { d_line->write(bytes); });
}

void link::send(std::deque<std::string> lines)
{
    d_unsent = std::move(lines);
    received.repeats = 0;
    d_changed_s = d_environment.now_s();
}

void link::exchange()
{
    const double now_s = d_environment.now_s();
    const int changes = received.changes;
    for (const std::string& line :
         naming_the_stage([&] { return d_line->read_lines(); })) {
        const bool answering = received.oks < d_oks_due;
        received.take(answering && may_go_unanswered(d_sent) &&
                              line.rfind("error:", 0) == 0
                          ? "ok"
                          : line);
        if (is_banner(line))
            d_next_poll_s = now_s;
        if (answering && received.oks >= d_oks_due)
            received.repeats = 0; // what was reported before an answer is out of date
        d_asked_s = HUGE_VAL;
    }
    if (received.changes != changes)
        d_changed_s = now_s;
    if (now_s >= d_next_poll_s) {
        write("?");
        d_next_poll_s = now_s + poll_period_s;
        d_asked_s = std::min(d_asked_s, now_s);
    }
    if (!d_unsent.empty() && received.oks >= d_oks_due && received.fault.empty()) {
        d_sent = d_unsent.front();
        d_unsent.pop_front();
        d_oks_due = received.oks + 1;
        write(d_sent + "\n");
    }
}

void link::interrupt(const char* byte)
{
    send({});
    d_oks_due = received.oks;
    d_asked_s = HUGE_VAL;
    write(byte);
}

double link::silence_s() const { return d_environment.now_s() - d_asked_s; }

} // namespace gr::movant::hardware::grbl
