// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/mutual_impedance.h"

namespace gr::movant {

/*!
 * How dipoles share their currents, when each is fed from a source that is matched to a
 * lone one, of resistance R. With Z holding the mutual impedances, and 0 on its diagonal,
 * the currents are C = (I + Z / 2R)^-1 times those of lone dipoles.
 */
class coupling
{
public:
    //! Nothing that a passive array does makes C larger.
    static constexpr double max_norm = 2;

    //! All drops of one layout ask for the same, so each thread keeps its last.
    static std::shared_ptr<const coupling> of(std::vector<wire> wires,
                                              impedance_gradients wanted);

    coupling(std::vector<wire> wires, impedance_gradients wanted);

    //! C, which is symmetric. The coupled channel is the uncoupled one times this.
    const complex_matrix& currents() const { return d_currents; }

    //! Adds the gradients of Re sum(weights .* Z) / 2R by each wire's position, in
    //! wavelengths, and by its rotation.
    void add_gradients(const complex_matrix& weights,
                       layout& by_position,
                       orientations& by_rotation) const;

private:
    std::vector<wire> d_wires;
    impedance_gradients d_gradients;
    std::vector<mutual_impedance> d_pairs; //!< (0, 1), (0, 2), (1, 2), (0, 3) and so on.
    complex_matrix d_currents;
};

} // namespace gr::movant
