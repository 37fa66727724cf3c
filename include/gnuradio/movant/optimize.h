// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

#include <functional>

namespace gr::movant {

enum class csi {
    instantaneous, //!< Place the antennas for the scenario's users.
    statistical    //!< Place them for the mean over many drops of users.
};

enum class method {
    automatic, //!< The best that we have; "auto" in Python and in files.
    paper      //!< Algorithm 1 or 2.
};

enum class objective {
    min_sinr, //!< The worst user's SINR.
    sum_rate  //!< The sum of the users' rates, over positions and precoder together.
};

//! Which ends a search may move and turn.
enum class move { both, base, users };

//! A function to maximise, of D and the base station's subarrays' centres.
struct own_objective {
    //! The gradient, in two parts. One that is left empty is zero.
    struct derivatives {
        complex_matrix by_channel; //!< By the real part of D, plus j times the imaginary.
        layout by_position;        //!< Per metre, with D held still.
    };

    //! Minus infinity marks a layout as useless. What it throws ends the search.
    std::function<double(const complex_matrix& channel, const layout& positions_m)> value;

    //! Optional; without it, finite differences are taken.
    std::function<derivatives(const complex_matrix& channel, const layout& positions_m)>
        gradient;

    //! Optional: value() of many layouts in one call. Each argument has one layout's rows
    //! below the other's.
    std::function<real_vector(
        const complex_matrix& channels, const layout& positions_m, Eigen::Index layouts)>
        values;
};

//! The constants of Algorithms 1 and 2, with the paper's values.
struct paper_constants {
    int max_iterations = 300;
    double tolerance = 1e-5; //!< Stop when the linear SINR rises by less.
    double initial_step_wavelengths = 10;
    double step_shrink = 0.5;
    double armijo_fraction = 0.1;
};

//! docs/python.md gives each member's limits.
struct options {
    movant::architecture architecture = architecture::digital;
    movant::csi csi = csi::instantaneous;
    movant::method method = method::automatic;
    std::uint64_t seed = 0;
    paper_constants paper;

    movant::regularization regularization =
        regularization::automatic; //!< Not for analog.
    int phase_bits = 0;            //!< Analog and hybrid; 0 for ideal shifters.

    double effort = 1; //!< Scales method::automatic's work, and keeps it reproducible.
    std::optional<double>
        time_limit_s; //!< Ends the search early, and is not reproducible.

    //! From the scenario's positions: no subarray moves further than this.
    std::optional<double> max_move_m;
    //! Nothing moves unless the worst user gains more than this.
    std::optional<double> min_gain_db;

    //! Design for ZF on each of several frequencies across this band. They share the
    //! power so that all have one SINR; result::weights are those at the carrier.
    double bandwidth_hz = 0;
    int frequencies = 8;

    //! Statistical CSI: the drops to design for, in place of the user distribution.
    //! The last fifth is kept from the solver, and scores the result.
    std::vector<drop> drops;
    //! Statistical CSI: how many drops to draw for the design, and again for the score.
    int drop_count = 500;

    //! Polled often by a search. Once it returns true, the best layout so far is
    //! returned. evaluate() has no search, and does not poll it.
    std::function<bool()> should_stop;

    //! Lets antennas stand outside the places where the users' paths are trusted.
    bool extrapolate = false;

    movant::objective objective = objective::min_sinr;
    //! For objective::sum_rate, what each user's rate counts for. Empty means 1 each.
    std::vector<double> user_weights{};
    //! If it has a value, it is maximised in place of the worst user's SINR.
    movant::own_objective own_objective{};

    //! Standard deviations of the users' places along x, y and z, and of each subarray's
    //! along x and y. The design is for the mean over such errors, and the weights follow
    //! the true channel.
    point user_error_m{};
    double position_error_m = 0;

    //! The most threads that share large work, or 0 for one on each core. That is the
    //! default, but a block keeps to one, as does a forked process. The result is the
    //! same for any number, and one's own functions stay on the calling thread.
    std::optional<int> threads;

    movant::link link = link::downlink;
    movant::move move = move::both;
};

//! How a layout stands to the places where the users' paths are trusted.
enum class trust {
    unlimited, //!< No user names such places.
    inside,
    outside //!< Some antenna stands where the figures rest on no measurement.
};

struct result {
    movant::architecture architecture = architecture::digital;
    layout positions;       //!< Subarray centres in metres.
    complex_matrix channel; //!< D at those positions.

    //! At the antennas: MN x streams, with the whole power less what waveguides lose.
    //! Analog: MN x 1, of unit norm. In the uplink, W^T y gives each stream with a gain
    //! of 1.
    complex_matrix weights;
    real_vector powers_w; //!< Transmit power spent on each user, or by it.

    //! Of each of the scenario's users; SNR for analog. For several streams it is
    //! 2^rate - 1: what one stream would need to carry the user's rate.
    real_vector sinr_db;

    //! The worst user's figure, and the paper's closed-form bound on it. With statistical
    //! CSI or errors, both are dB of the mean over drops that the solver did not see.
    double min_sinr_db = 0;
    double bound_db = 0; //!< NaN in the uplink, and for users with arrays.

    std::string stop_reason;
    movant::trust trust = trust::unlimited;

    //! log2(1 + SINR) of each user; for analog, over the number of sub-bands. With errors
    //! these and sinr_db are of means over them.
    real_vector rates_bps_per_hz{};
    double sum_rate_bps_per_hz = 0; //!< Unweighted; a mean wherever min_sinr_db is one.

    //! What is maximised: min_sinr_db, the weighted sum rate, or one's own objective.
    double objective_value = 0;
    std::vector<double> objective_history{}; //!< At the start and after each step.

    orientations orientations_rad{}; //!< Empty unless the array has an antenna.

    //! The precoder that made the weights. None for analog weights, or for given ones.
    std::optional<movant::regularization> regularization{};

    //! sinr_db once the channel has been sounded at these positions, and the weights made
    //! anew. It differs where a user has a channel_error_rms, which all other figures
    //! count against the weights above.
    real_vector sounded_sinr_db{};

    movant::link link = link::downlink;
    //! For each user, its subarrays' offsets, or (0, 0) if it has no array.
    std::vector<layout> user_positions{};
    std::vector<orientations> user_orientations_rad{}; //!< For each, as orientations_rad.
    //! In the uplink, each user's antennas x streams, with the power that it sends.
    std::vector<complex_matrix> user_precoders{};

    //! Behind a feed F, the RF chains' weights V, with weights = F V. Otherwise empty.
    complex_matrix chain_weights{};
    real_vector phases_rad{}; //!< Of each antenna's phase shifter, if there are any.
};

/*!
 * \brief Choose antenna positions and weights that maximise the options' objective.
 * \throws singular_channel if zero forcing cannot tell some users apart.
 */
MOVANT_API result optimize(const scenario& scenario, const options& options = {});

//! The best weights for the scenario's users with the antennas held at \p positions_m,
//! and turned as the scenario says. Options that steer a search must keep their defaults.
//! \p user_positions_m are as for downlink_matrix().
MOVANT_API result evaluate(const scenario& scenario,
                           const layout& positions_m,
                           const options& options = {},
                           const std::vector<layout>& user_positions_m = {});

//! The same for downlink \p weights (antennas x streams) of one's own, which are checked
//! against the scenario's power. They stay as they are under the options' errors.
MOVANT_API result evaluate_weights(const scenario& scenario,
                                   const layout& positions_m,
                                   const complex_matrix& weights,
                                   const options& options = {},
                                   const std::vector<layout>& user_positions_m = {});

struct ceiling_options {
    int points = 16000; //!< Irregular points to draw, or all steps if there are fewer.
    layout include_m;   //!< More points, such as a solver's positions.
    std::uint64_t seed = 0;
    std::function<bool()> should_stop; //!< Once true, a looser ceiling is returned.
};

/*!
 * \brief A ceiling on the SINR under zero forcing, at or below the closed-form bound.
 *
 * It is proven for layouts on its points, which include the scenario's positions. For
 * other layouts it is an estimate. It takes no notice of the minimum spacing, and
 * refuses an array that turns or has coupling. Its points keep to the users' trusted_m,
 * unless ceiling_options::include_m leaves those.
 */
MOVANT_API double ceiling_db(const scenario& scenario,
                             const ceiling_options& options = {});

} // namespace gr::movant
