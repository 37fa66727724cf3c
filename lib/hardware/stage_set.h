// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/stage_driver.h"

namespace gr::movant::hardware {

/*!
 * Plans moves and carries them out. A refusal is a std::invalid_argument, and moves
 * nothing. A fault is a std::runtime_error: every stage is halted, and all later calls
 * throw it again.
 */
class stage_set
{
public:
    stage_set(const scenario& scenario,
              const stage_options& options,
              const stop_flag& stopping);

    layout positions_m();

    //! Returns the positions reached, once the stages have settled.
    layout go_to(const layout& targets_m);

private:
    layout guarded(const std::function<layout()>& action);

    const placement_rules d_rules;
    const double d_settle_s;
    const double d_tolerance_m;
    const stop_flag d_stopping;
    const std::unique_ptr<stage_driver> d_driver;
    layout d_commanded_m;
    std::string d_fault;
};

} // namespace gr::movant::hardware
