// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::movant::hardware {

/*!
 * While one exists, a signal that would end the program on the spot waits, so that
 * motors can be halted first. The last one to go passes the signal on, and a second
 * signal does not wait. A program's own handlers are left alone.
 */
class delayed_exit
{
public:
    delayed_exit();
    ~delayed_exit();

    delayed_exit(const delayed_exit&) = delete;
    delayed_exit& operator=(const delayed_exit&) = delete;

    static bool wanted();
};

} // namespace gr::movant::hardware
