// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::movant {

enum class link {
    downlink, //!< The base station sends, with one limit on its power.
    uplink    //!< The users send, each with a limit of its own; the channel is D^T.
};

enum class architecture {
    digital,    //!< One RF chain per antenna, zero forcing.
    analog,     //!< One RF chain and a phase shifter per antenna; users on sub-bands.
    unprecoded, //!< Antenna k sends user k's stream, with an equal share of the power.
    hybrid      //!< An RF chain for each subarray, and a phase shifter for each element.
};

enum class regularization {
    none,     //!< Zero forcing.
    mmse,     //!< Least summed squared error; users' SINRs differ.
    max_min,  //!< The highest SINR that all users can have together.
    sum_rate, //!< The highest sum of rates; it may leave some users unserved.
    automatic //!< The one that suits the objective; "auto" in Python and in files.
};

} // namespace gr::movant
