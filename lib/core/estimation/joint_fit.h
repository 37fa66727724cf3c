// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/estimation/path_fit.h"

namespace gr::movant {

struct user_model {
    int user;
    field_samples all;
    field_samples used;
    field_samples held_out;
    std::vector<bearing> sources;
};

//! Holds out one in five of a user's samples. Throws bad_value if they will not do.
user_model split_held_out(int user, const field_samples& all, int chains);

//! All users' paths, and the chain gains that they share, improved in turn.
class joint_fit
{
public:
    //! \p fitter must outlive it.
    joint_fit(const path_fitter& fitter, std::vector<user_model> models, int chains);

    //! On each user's used samples. \p task names the work in reports of progress.
    void find_paths(const std::string& task);
    void refine();

    field_samples corrected(field_samples samples) const;
    complex_vector gains(const user_model& model) const;
    complex_vector predicted(const user_model& model, const field_samples& at) const;
    fit_score score(const user_model& model, const field_samples& at) const;

    const path_fitter& fitter;
    std::vector<user_model> users;
    complex_vector chain_gains;

private:
    //! From each user's strongest path, which can be found without knowing them.
    void guess_chain_gains();

    //! Returns how much they changed.
    double update_chain_gains();
};

} // namespace gr::movant
