// SPDX-License-Identifier: GPL-3.0-or-later
// Where a finished fit holds, and what may be wrong with its scan.
#pragma once

#include "core/estimation/joint_fit.h"

namespace gr::movant {

//! A fit that predicts held-out samples worse than this is poor.
constexpr double poor_fit_db = -10;

struct trusted_region {
    std::vector<rectangle> trusted_m;
    bool ambiguous = false; //!< Other paths fit as well, and differ between the samples.
};

//! Where a user's paths hold. \p positions_m are its samples' as the scan has them.
trusted_region trusted_region_of(const joint_fit& joint,
                                 const user_model& model,
                                 const layout& positions_m,
                                 const place& centre_m,
                                 bool poor);

//! How a fit to the middle of the scan predicts its border.
std::optional<fit_score> border_score(const joint_fit& joint, const user_model& model);

//! Whether the samples' conjugates make the better scan. \p joint must have been given
//! none of the held-out samples yet.
bool sign_looks_reversed(const joint_fit& joint);

} // namespace gr::movant
