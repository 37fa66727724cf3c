// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/pattern_reader.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "io/complex_columns.h"

#include <algorithm>
#include <boost/algorithm/string.hpp>
#include <set>

namespace gr::movant::io {
namespace {

// For radians that were printed to three places.
constexpr double same_angle_rad = 2e-3;

//! What a column's name says, in any order of its words: "re(retheta)", "e_theta_real".
//! That is one of complex_values()'s names, or nothing if it is not of this \p component.
std::optional<std::string> part_in(const std::string& name, const std::string& component)
{
    std::vector<std::string> words;
    boost::split(words, name, boost::is_any_of("_()[]. "));
    const auto has_word = [&](std::initializer_list<std::string> any) {
        return std::find_first_of(words.begin(), words.end(), any.begin(), any.end()) !=
               words.end();
    };
    if (!has_word({ component, "e" + component, "re" + component }))
        return std::nullopt;
    if (has_word({ "re", "real" }))
        return "real";
    if (has_word({ "im", "imag" }))
        return "imag";
    if (has_word({ "phase", "ang", "angle" }))
        return has_word({ "rad" })   ? "phase_rad"
               : has_word({ "deg" }) ? "phase_deg"
                                     : "phase";
    if (has_word({ "db" }))
        return "magnitude_db";
    if (has_word({ "mag", "magnitude", "abs" }))
        return "magnitude";
    return std::nullopt;
}

std::vector<complex> component_of(const table& rows, const std::string& component)
{
    std::map<std::string, std::string> names;
    for (const std::string& name : rows.columns())
        if (const auto part = part_in(name, component);
            part && !names.emplace(*part, name).second)
            rows.fail(text("has both ", names[*part], " and ", name, "; keep one"));
    const auto has = [&](const char* part) { return names.count(part) > 0; };
    if (!(has("real") && has("imag")) && !((has("magnitude") || has("magnitude_db")) &&
                                           (has("phase_deg") || has("phase_rad"))))
        rows.fail(boost::replace_all_copy(
            std::string(
                "needs the columns e_*_real and e_*_imag, or else e_*_magnitude or "
                "e_*_magnitude_db with e_*_phase_deg or e_*_phase_rad"),
            "*",
            component));
    for (const auto& [part, name] : names)
        rows.numbers(name); // so that a fault names the file's own column
    return complex_values(rows.with_columns(names));
}

//! The even steps that some angles take around the circle.
class angle_grid
{
public:
    angle_grid(const table& rows, const std::string& name)
    {
        const std::vector<double> angles = angles_rad(rows, name);
        std::vector<double> sorted = angles;
        std::sort(sorted.begin(), sorted.end());
        double min_rad = M_PI_2;
        for (std::size_t i = 1; i < sorted.size(); ++i)
            if (const double gap_rad = sorted[i] - sorted[i - 1];
                gap_rad > same_angle_rad)
                min_rad = std::min(min_rad, gap_rad);
        // Rounded angles give a better step over their whole run than between two.
        const double run_rad = sorted.back() - sorted.front();
        if (min_rad <= run_rad && run_rad <= 2 * two_pi)
            min_rad = run_rad / std::round(run_rad / min_rad);
        steps_per_180_deg = std::max(1.0, std::round(M_PI / min_rad));
        for (std::size_t i = 0; i < angles.size(); ++i) {
            const double index = std::round(angles[i] / step_rad());
            if (!(std::abs(angles[i]) <= two_pi + same_angle_rad &&
                  std::abs(angles[i] - index * step_rad()) <= same_angle_rad))
                rows.fail_in_row(
                    i,
                    text(name,
                         ": is ",
                         angles[i] / rad_per_deg,
                         " degrees, but must be within a turn, on even steps "
                         "from 0 that divide 180"));
            row_steps.push_back(index);
        }
    }

    double step_rad() const { return M_PI / steps_per_180_deg; }

    //! The step of \p sign * a row's angle + \p half_turns * 180, modulo 360 degrees.
    int index(std::size_t row, int sign, int half_turns) const
    {
        return (sign * row_steps[row] + (4 + half_turns) * steps_per_180_deg) %
               (2 * steps_per_180_deg);
    }

    int steps_per_180_deg;
    std::vector<int> row_steps; //!< Each row's angle, in steps.
};

//! Rings that a scan never reached, at the back, have no field. Any other gap is a fault.
void require_complete(const table& rows, const matrix<bool>& found)
{
    Eigen::Index rings = found.rows();
    while (rings > (found.rows() + 1) / 2 && !found.row(rings - 1).any())
        --rings;
    if (Eigen::Index ring = 0, column = 0; !found.topRows(rings).minCoeff(&ring, &column))
        rows.fail(text("has no row for theta = ",
                       180.0 * ring / (found.rows() - 1),
                       " and phi = ",
                       360.0 * column / found.cols(),
                       " degrees; it must cover the front half of the sphere at least"));
}

} // namespace

pattern_table read_pattern(const std::string& file)
{
    const table rows(file, { "theta_deg", "theta_rad" });
    const std::vector<complex> e_theta = component_of(rows, "theta"),
                               e_phi = component_of(rows, "phi");
    const angle_grid theta(rows, "theta"), phi(rows, "phi");
    const int rings = theta.steps_per_180_deg + 1, columns = 2 * phi.steps_per_180_deg;
    if (1.0 * rings * columns > limits::pattern_points)
        rows.fail(text("has steps that make ",
                       rings * columns,
                       " directions, above the limit of ",
                       limits::pattern_points));

    pattern_table grid{ complex_matrix::Zero(rings, columns),
                        complex_matrix::Zero(rings, columns) };
    matrix<bool> found = matrix<bool>::Zero(rings, columns);
    std::set<std::pair<int, int>> seen;
    for (std::size_t i = 0; i < rows.rows(); ++i) {
        if (!seen.emplace(theta.row_steps[i], phi.row_steps[i]).second)
            rows.fail_in_row(
                i, "has the angles of an earlier row; keep one frequency and one port");
        // -theta at phi + 180 degrees is the same direction, with both axes reversed.
        for (const int sign : { 1, -1 }) {
            const int ring = theta.index(i, sign, 0), column = phi.index(i, 1, sign < 0);
            if (ring < rings && !std::exchange(found(ring, column), true)) {
                grid.e_theta(ring, column) = 1.0 * sign * e_theta[i];
                grid.e_phi(ring, column) = 1.0 * sign * e_phi[i];
            }
        }
    }
    require_complete(rows, found);
    return grid;
}

} // namespace gr::movant::io
