// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/types.h>

#include <deque>
#include <optional>

namespace gr::movant {

//! Transmit chains with a carrier frequency offset (CFO) from another.
struct MOVANT_API drift_finding {
    int reference = 0;              //!< The first chain that is not weak.
    std::vector<double> offsets_hz; //!< Each chain's CFO from it; 0 where none is found.
    double ambiguity_hz = 0;        //!< The rate of soundings: offsets are modulo this.

    //! A sentence that names the chains and their offsets.
    std::string describe() const;
};

/*!
 * Watches successive measured channels for transmit chains on different references.
 *
 * Such a chain n rotates every user's h_n conj(h_reference) as exp(j 2 pi f_n t),
 * whatever each row's common phase. f_n is fitted in each third of the latest rows and
 * must stand above the noise in all three, so that one jump, as after a move, is no
 * drift.
 */
class MOVANT_API chain_drift
{
public:
    //! A CFO under \p min_hz is ignored.
    chain_drift(int users, int chains, double min_hz);

    //! Rows that are zero or not finite are left out. A time that does not advance begins
    //! that user's record anew.
    void add(int user, const complex_vector& row, double time_s);

    //! Forgets all rows, as it should when antennas have moved.
    void clear();

    std::optional<drift_finding> find() const;

    struct sounding {
        double time_s;
        complex_vector row; //!< Of norm 1.
    };
    using record = std::deque<sounding>;

private:
    int reference_chain() const;
    double shortest_interval_s() const;
    double offset_hz(int chain, int reference, double interval_s) const;

    int d_chains;
    double d_min_hz;
    std::vector<record> d_records;
};

} // namespace gr::movant
