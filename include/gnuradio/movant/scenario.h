// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/antenna.h>

#include <cstdint>
#include <optional>

namespace gr::movant {

//! One wave besides the direct one: spherical, or plane if it has a direction.
struct path {
    point source_m{}; //!< Centre of the wavefront: a scatterer, or a mirror image.
    complex gain;
    double excess_delay_s =
        0; //!< Between source and user; its carrier phase is in the gain.
    point velocity_m_per_s{}; //!< Of the source.
    double doppler_hz = 0;    //!< From the leg between source and user.

    //! A plane wave's unit vector towards its source, in place of source_m. The wave's
    //! gain and excess delay are then those at the origin.
    std::optional<point> direction{};

    std::optional<polarization_matrix> polarization{}; //!< Default: it is kept.
    //! From the user back along the wave. Default: towards its source.
    std::optional<point> arrival{};
    //! The unit normals of the walls that the wave meets, in order. Its source is then a
    //! mirror image, which follows the user.
    std::vector<point> walls{};
};

//! Lowest and highest value.
using interval = std::array<double, 2>;

//! A part of the plane z = 0. It may be a line or a point.
struct rectangle {
    interval x{};
    interval y{};
};

//! What the stages' frames allow, beyond keeping the subarrays' centres apart.
enum class mechanics {
    free,      //!< Subarrays may pass each other on any side.
    ordered_x, //!< Gantries: each is the minimum spacing or more below the next in x.
    ordered_y, //!< The same in y.
    unstated   //!< Taken as free, but refused for real stages that share a reach.
};

//! Pinching antennas. Each guide runs along x, and one RF chain feeds it at its low end.
struct waveguides {
    interval x_m{};          //!< The two ends of every guide.
    std::vector<double> y_m; //!< One for each guide.
    int antennas = 0;        //!< On each guide. They share its power equally.
    double effective_index = 1.4;
    double loss_db_per_m = 0;
};

struct antenna_array {
    int subarrays = 0;
    std::array<int, 2> elements{ 1, 1 }; //!< Per subarray, half a wavelength apart.
    std::array<double, 2> region_m{};    //!< Width and height; bounds the centres.
    std::optional<double> min_spacing_m; //!< Default: max(elements) / 2 wavelengths.
    layout positions_m;                  //!< Where they stand. Default: an even grid.
    std::vector<rectangle> travel_m;     //!< Each stage's reach. Default: the region.
    double step_m = 0;                   //!< The stages' resolution; 0 is continuous.

    //! An element's power pattern is cos(angle from z) to this power; 0 is isotropic.
    double element_cosine_power = 0;

    movant::mechanics mechanics = mechanics::unstated;

    //! If given, centres stand only on this many points along x and y, which span the
    //! region evenly from edge to edge.
    std::optional<std::array<int, 2>> ports{};

    //! The elements' antenna: none for points, one for all, or one for each subarray.
    std::vector<movant::antenna> antenna{};
    orientations orientations_rad{}; //!< Of each subarray's elements. Default: zeros.
    //! The largest pan, tilt and roll either way. An angle with 0 here is not turned.
    point max_turn_rad{};
    //! Between the elements, which must be dipoles. Default: wherever there are dipoles.
    std::optional<bool> coupling{};

    //! What completed() put into min_spacing_m, if that was not given.
    std::optional<double> default_spacing_m{};

    //! If given, completed() sets subarrays, region_m and travel_m from them. The first
    //! guide's antennas come first.
    std::optional<movant::waveguides> waveguides{};

    int elements_per_subarray() const { return elements[0] * elements[1]; }
    int antennas() const { return subarrays * elements_per_subarray(); }
};

struct user {
    point position_m{}; //!< Only the direct path needs it.
    bool line_of_sight = true;
    std::optional<complex> gain; //!< Of the direct path; free space if absent.
    std::vector<path> paths;
    point velocity_m_per_s{};
    std::string origin; //!< File and line, for error messages.

    //! Its number in the file that it was imported or fitted from.
    std::optional<int> number{};
    //! Where its paths are known to hold, as after a fit. Empty means everywhere.
    std::vector<rectangle> trusted_m{};

    std::optional<movant::antenna> antenna{}; //!< Default: isotropic and vertical.

    //! How far its true channel at one antenna is from that of its paths, as after a fit.
    double channel_error_rms = 0;

    //! Parallel to the base station's; its positions are offsets from position_m.
    std::optional<antenna_array> array{};
    std::optional<int> streams{};         //!< Default: one for each antenna.
    std::optional<double> tx_power_dbm{}; //!< In the uplink. Default: the scenario's.
};

//! The users of one moment.
using drop = std::vector<user>;

struct hotspot {
    double x_m = 0;
    double z_m = 0;
    double radius_m = 0;
};

//! Over which plane waves are uniform.
enum class directions { half_sphere, horizontal };

//! Random paths for each user, with independent Gaussian gains of equal mean power.
struct multipath {
    int paths = 0;            //!< Besides the direct one.
    double rician_factor = 0; //!< The direct path's power over that of all the others.
    double gain_db = 0;       //!< Scales the mean power.

    //! The x, y and z of a box that holds the paths' sources. Without it they are plane
    //! waves, uniform over the directions in front of the array.
    std::optional<std::array<interval, 3>> scatterers_m{};
    movant::directions directions = directions::half_sphere;
};

//! Users uniform on a half-ring on the ground, on discs that take them in turn, or in a
//! box. With multipath and none of those, they have no position and a mean power gain
//! of 1.
struct user_distribution {
    int count = 0;
    double ground_y_m = 0;
    std::optional<interval> half_ring_m;
    std::vector<hotspot> hotspots;
    std::optional<movant::multipath> multipath{};

    // Every user's.
    std::optional<movant::antenna> antenna{};
    std::optional<antenna_array> array{};
    std::optional<int> streams{};
    std::optional<double> tx_power_dbm{};

    std::optional<std::array<interval, 3>> box_m{}; //!< Its x, y and z. It may be flat.
};

//! A scenario. The fields are the keys of the scenario file.
struct MOVANT_API scenario {
    double carrier_hz = 0;
    double tx_power_dbm = 0;
    double noise_dbm = 0;
    antenna_array array;
    drop users; //!< Default: draw_users() with seed 0.
    std::optional<movant::user_distribution> user_distribution;

    //! A path's amplitude falls with each antenna's own distance from its source. Under
    //! waveguides it always does.
    bool amplitude_falloff = false;

    double wavelength_m() const;
    double tx_power_w() const;
    double noise_w() const;
};

/*!
 * \brief Check a scenario and fill in its defaults.
 *
 * Every function and block does this to the scenario that it is given.
 * \throws std::invalid_argument naming the key, its value and what is allowed.
 */
MOVANT_API scenario completed(scenario scenario);

/*!
 * \brief Read and complete a YAML or JSON scenario file.
 * \throws std::system_error if it cannot be read, std::invalid_argument (with the line)
 * if it is wrong.
 */
MOVANT_API scenario load_scenario(const std::string& file);

//! One seeded drop from the scenario's user distribution.
MOVANT_API drop draw_users(const scenario& scenario, std::uint64_t seed);

} // namespace gr::movant
