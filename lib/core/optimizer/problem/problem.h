// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/thread_team.h"
#include "core/beamforming/transceiver.h"
#include "core/optimizer/problem/drops.h"
#include "core/optimizer/problem/movable_array.h"

namespace gr::movant {

//! Unwinds a solver once options::should_stop has said so.
struct solve_interrupted {
};

//! What a solver has reached. It keeps this valid, since it may be interrupted.
struct solver_state : poses {
    std::vector<real_vector> beam_parameters{}; //!< For each drop, or none.
    std::vector<double> history{};              //!< Of problem::value().
    std::string stop_reason{};
};

//! A utility's mean over drops, as the paper's Sections III-D and IV-D approximate the
//! ergodic one, and the arrays that are placed for it.
class problem
{
public:
    //! \p scenario must be completed; it and \p options must outlive the problem.
    problem(const movant::scenario& scenario,
            const movant::options& options,
            std::vector<drawn_drop> given,
            std::vector<movable_array> placed);
    problem(const movant::scenario& scenario,
            const movant::options& options,
            std::vector<drawn_drop> given)
        : problem(scenario, options, std::move(given), arrays_for(scenario, options))
    {
    }

    problem with_drops(std::vector<drawn_drop> others) const
    {
        return { *this, std::move(others) };
    }

    //! Whether zero forcing can serve any of the drops from here.
    bool zf_possible(const layout& positions_m) const;

    //! The SINR under zero forcing, whatever the objective is.
    double zf_sinr(const layout& positions_m, poses* gradient = nullptr) const;

    //! What gradient ascent follows. Its \p gradient is by the positions, and by the
    //! angles of arrays that turn. That \p by_beam_parameter comes only with it. A drop
    //! without \p beam_parameters finds its own.
    double smooth_value(const poses& at,
                        const std::vector<real_vector>& beam_parameters = {},
                        poses* gradient = nullptr,
                        std::vector<real_vector>* by_beam_parameter = nullptr) const;

    //! The utility itself. It is never interrupted.
    double value(const solver_state& trial) const;

    //! A state with the best beam parameters.
    solver_state state_at(const poses& at) const;

    trace_form trace_at(std::size_t drop_index, const solver_state& state) const;

    //! The size of D in one drop, by which solvers ration their work.
    double entries() const { return 1.0 * drops[0].rows() * scenario.array.antennas(); }

    bool is_plain_zero_forcing() const
    {
        return is_for_worst_sinr(options) && transceiver.link().is_miso_downlink() &&
               needs_nulls(options) && !transceiver.has_phases();
    }

    //! Where the scenario has the arrays.
    poses given_poses() const;
    int moving_subarrays() const;

    scratch_matrix channel(std::size_t drop_index, const poses& at) const;

    //! Roughly, and without coupling, the columns of D for the base station's subarrays
    //! if they are sent to any number of points. Each point has the antenna and the
    //! angles of the subarray that \p point_subarrays names for it.
    scratch_matrix candidate_channel(const drawn_drop& drop,
                                     const layout& points_m,
                                     const orientations& orientations_rad = {},
                                     const std::vector<int>& point_subarrays = {}) const;

    //! Passes what \p work_on gives for each drop's index to \p gather, in the drops'
    //! order and on this thread. The work itself may be shared out.
    template <typename Work, typename Gather>
    void for_each_drop(const Work& work_on, const Gather& gather) const
    {
        const thread_team& team = thread_team::current();
        // Few enough to hold, and for an interruption to wait for.
        const std::size_t at_once =
            transceiver.calls_user() ? 1 : drops_per_thread * team.thread_count();
        std::vector<decltype(work_on(0))> found;
        for (std::size_t done = 0; done < drops.size(); done += found.size()) {
            found.resize(std::min(at_once, drops.size() - done));
            team.share_each(
                { found.size(),
                  entries() * (kernels::work_per_wave + 4.0 * drops[0].rows()) },
                [&](std::size_t i, std::size_t) { found[i] = work_on(done + i); });
            std::for_each(found.begin(), found.end(), gather);
        }
    }

    //! Throws solve_interrupted if the caller has asked for a stop.
    void poll() const;

    const movant::scenario& scenario;
    const movant::options& options;
    const std::vector<movable_array> arrays; //!< As poses has them.
    const movable_array& base() const { return arrays[0]; }
    const double snr; //!< P / noise
    const std::vector<drawn_drop> drops;
    const movant::transceiver transceiver;

private:
    problem(const problem& like, std::vector<drawn_drop> others);

    static constexpr std::size_t drops_per_thread = 12;

    using drop_value = std::function<double(
        const complex_matrix&, const layout&, const real_vector&, value_gradient*)>;
    struct term;
    term term_of(const drop_value& value_of,
                 const drawn_drop& drop,
                 const poses& at,
                 const real_vector& beam_parameters,
                 bool with_gradient) const;
    double mean(const drop_value& value_of,
                double scale,
                const poses& at,
                const std::vector<real_vector>& beam_parameters,
                poses* gradient = nullptr,
                std::vector<real_vector>* by_beam_parameter = nullptr) const;
    poses zero_gradient(const poses& at) const;
    term differences(const drawn_drop& drop,
                     const poses& at,
                     const channel_jacobian& jacobian) const;
};

} // namespace gr::movant
