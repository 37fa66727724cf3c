// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/coupling.h"
#include "core/base/interruption.h"
#include "core/base/linear_algebra.h"
#include "core/scene/element_response.h"

namespace gr::movant {

std::shared_ptr<const coupling> coupling::of(std::vector<wire> wires,
                                             impedance_gradients wanted)
{
    thread_local std::shared_ptr<const coupling> last;
    if (!last || last->d_wires != wires || last->d_gradients < wanted)
        last = std::make_shared<coupling>(std::move(wires), wanted);
    return last;
}

coupling::coupling(std::vector<wire> wires, impedance_gradients wanted)
    : d_wires(std::move(wires)), d_gradients(wanted)
{
    constexpr double work_per_pair = 2000;
    const int count = d_wires.size();
    complex_matrix loaded = complex_matrix::Identity(count, count);
    d_pairs.reserve(wanted == impedance_gradients::none ? 0 : count * (count - 1) / 2);
    for (int b = 1; b < count; ++b) {
        allow_interruption(work_per_pair * b);
        for (int a = 0; a < b; ++a) {
            const auto pair = mutual_impedance::of(d_wires[a], d_wires[b], wanted);
            loaded(a, b) = loaded(b, a) = pair.ohms * (0.5 / dipole_resistance_ohms);
            if (wanted != impedance_gradients::none)
                d_pairs.push_back(pair);
        }
    }
    d_currents = invert_rows(loaded).value;
}

void coupling::add_gradients(const complex_matrix& weights,
                             layout& by_position,
                             orientations& by_rotation) const
{
    auto pair = d_pairs.begin();
    for (std::size_t b = 1; b < d_wires.size(); ++b) {
        for (std::size_t a = 0; a < b; ++a, ++pair) {
            const complex weight =
                (weights(a, b) + weights(b, a)) / (2 * dipole_resistance_ohms);
            const vector3 pair_by_position = (weight * pair->by_position).real(),
                          pair_by_rotation = (weight * pair->by_rotation).real(),
                          apart = d_wires[b].centre_wavelengths -
                                  d_wires[a].centre_wavelengths;
            // Moving or turning both as one body changes nothing.
            by_position.row(b) += pair_by_position.head<2>();
            by_position.row(a) -= pair_by_position.head<2>();
            by_rotation.row(b) += pair_by_rotation;
            by_rotation.row(a) -= pair_by_rotation + apart.cross(pair_by_position);
        }
    }
}

} // namespace gr::movant
