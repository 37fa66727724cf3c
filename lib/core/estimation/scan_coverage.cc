// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/scan_coverage.h"
#include "core/base/interruption.h"
#include "core/scene/trust.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

// Coordinates this close are those of one row, as a stage's encoder reports them.
constexpr double jitter_wavelengths = 1.0 / 32;
constexpr std::size_t max_crossings = 65536;
constexpr Eigen::Index max_neighbour_searches = 1000;

//! One coordinate of the samples, gathered into narrow bands. Cell 2i is band i, and cell
//! 2i + 1 is the space between it and the next.
struct banded_axis {
    double width_m;
    std::vector<double> bands_m;
    std::vector<int> sample_cells;

    banded_axis(const real_vector& values_m, double width_m)
        : width_m(width_m), sample_cells(values_m.size())
    {
        std::vector<Eigen::Index> order(values_m.size());
        std::iota(order.begin(), order.end(), 0);
        std::sort(order.begin(), order.end(), [&](auto a, auto b) {
            return values_m[a] < values_m[b];
        });
        for (auto first = order.begin(), last = first; first != order.end();
             first = last) {
            while (last != order.end() && values_m[*last] <= values_m[*first] + width_m)
                sample_cells[*last++] = 2 * bands_m.size();
            bands_m.push_back(values_m[first[(last - first) / 2]]);
        }
    }

    int cells() const { return 2 * bands_m.size() - 1; }

    //! The first and last cell of the shortest stretches that are longer than \p gap_m.
    //! Any longer stretch is a union of these.
    std::vector<std::array<int, 2>> stretches(double gap_m) const
    {
        const int count = bands_m.size();
        const auto long_enough = [&](int from, int to) {
            return from < 0 || to >= count || bands_m[to] - bands_m[from] > gap_m;
        };
        std::vector<std::array<int, 2>> found;
        const auto add = [&](int from, int to) {
            if (const std::array ends{ std::max(2 * from + 1, 0),
                                       std::min(2 * to - 1, cells() - 1) };
                long_enough(from, to) && ends[0] <= ends[1])
                found.push_back(ends);
        };
        for (int band = 0; band < count; ++band) {
            int before = band - 1, after = band + 1;
            add(before, after);
            while (!long_enough(before, band))
                --before;
            while (!long_enough(band, after))
                ++after;
            add(before, band);
            add(band, after);
        }
        std::sort(found.begin(), found.end());
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return found;
    }
};

//! First and last cell along x, then along y.
using cell_block = std::array<int, 4>;

//! Tells at once whether a block holds any marked cell.
class summed_area_table
{
public:
    explicit summed_area_table(const matrix<int>& marked)
        : d_sums(matrix<int>::Zero(marked.rows() + 1, marked.cols() + 1))
    {
        for (int i = 0; i < marked.rows(); ++i)
            for (int j = 0; j < marked.cols(); ++j)
                d_sums(i + 1, j + 1) = (marked(i, j) != 0) + d_sums(i, j + 1) +
                                       d_sums(i + 1, j) - d_sums(i, j);
    }

    bool clear(const cell_block& cells) const
    {
        const auto [left, right, low, high] = cells;
        return left >= 0 && low >= 0 && right + 1 < d_sums.rows() &&
               high + 1 < d_sums.cols() &&
               d_sums(right + 1, high + 1) + d_sums(left, low) ==
                   d_sums(right + 1, low) + d_sums(left, high + 1);
    }

private:
    matrix<int> d_sums;
};

void mark(matrix<int>& marked, const cell_block& cells)
{
    const auto [left, right, low, high] = cells;
    marked.block(left, low, right - left + 1, high - low + 1).setOnes();
}

matrix<int> cells_in_gaps(const banded_axis& x, const banded_axis& y, double gap_m)
{
    matrix<int> sampled = matrix<int>::Zero(x.cells(), y.cells()), in_gaps = sampled;
    for (std::size_t i = 0; i < x.sample_cells.size(); ++i)
        sampled(x.sample_cells[i], y.sample_cells[i]) = 1;
    const summed_area_table samples(sampled);
    const auto along_y = y.stretches(gap_m);
    for (const auto [left, right] : x.stretches(gap_m)) {
        allow_interruption(in_gaps.size());
        int next = 0; // overlapping stretches mark each cell once
        for (const auto [low, high] : along_y)
            if (high >= next && samples.clear({ left, right, low, high })) {
                mark(in_gaps, { left, right, std::max(low, next), high });
                next = high + 1;
            }
    }
    return in_gaps;
}

//! Grows on all sides in turn, so that a subarray of several elements finds room.
cell_block grown(cell_block cells, const summed_area_table& gaps)
{
    for (bool growing = true; growing;) {
        growing = false;
        for (int side = 0; side < 4; ++side) {
            cell_block wider = cells;
            wider[side] += side % 2 ? 2 : -2;
            if (gaps.clear(wider)) {
                cells = wider;
                growing = true;
            }
        }
    }
    return cells;
}

} // namespace

std::vector<rectangle>
covered_places(const layout& positions_m, double gap_m, double wavelength_m)
{
    const double jitter_m = jitter_wavelengths * wavelength_m;
    banded_axis x(positions_m.col(0), jitter_m), y(positions_m.col(1), jitter_m);
    // Wider bands bound the work on many scattered samples.
    while (x.bands_m.size() * y.bands_m.size() > max_crossings) {
        const int axis = y.bands_m.size() > x.bands_m.size();
        banded_axis& finer = axis ? y : x;
        finer = banded_axis(positions_m.col(axis), 1.25 * finer.width_m);
    }
    matrix<int> done = cells_in_gaps(x, y, gap_m + jitter_m);
    const summed_area_table gaps(done);
    std::vector<rectangle> places;
    for (int i = 0; i < x.cells(); ++i) {
        for (int j = 0; j < y.cells(); ++j) {
            if (done(i, j))
                continue;
            // A space that is covered has its bands covered too.
            const cell_block cells =
                grown({ i - i % 2, i + i % 2, j - j % 2, j + j % 2 }, gaps);
            mark(done, cells);
            places.push_back({ { x.bands_m[cells[0] / 2], x.bands_m[cells[1] / 2] },
                               { y.bands_m[cells[2] / 2], y.bands_m[cells[3] / 2] } });
        }
    }
    keep_largest(places);
    return places;
}

double sample_pitch_m(const layout& positions_m, double wavelength_m)
{
    const Eigen::Index count = positions_m.rows(),
                       searches = std::min(count, max_neighbour_searches);
    std::vector<double> nearest_m;
    for (Eigen::Index s = 0; s < searches; ++s) {
        allow_interruption(count);
        double min_m = HUGE_VAL;
        for (const auto& other_m : positions_m.rowwise())
            if (const double apart_m = (other_m - positions_m.row(s * count / searches))
                                           .cwiseAbs()
                                           .maxCoeff();
                apart_m > jitter_wavelengths * wavelength_m)
                min_m = std::min(min_m, apart_m);
        nearest_m.push_back(std::isfinite(min_m) ? min_m : 0);
    }
    const auto usual = nearest_m.begin() + searches * 9 / 10;
    std::nth_element(nearest_m.begin(), usual, nearest_m.end());
    return *usual;
}

std::optional<line> common_line(const layout& positions_m, double wavelength_m)
{
    const place mean_m = positions_m.colwise().mean();
    const layout offsets_m = positions_m.rowwise() - mean_m;
    const double angle_rad =
        std::atan2(2 * offsets_m.col(0).dot(offsets_m.col(1)),
                   offsets_m.col(0).squaredNorm() - offsets_m.col(1).squaredNorm()) /
        2;
    const line best{ mean_m, { std::cos(angle_rad), std::sin(angle_rad) } };
    for (const auto& at_m : positions_m.rowwise())
        if ((at_m - best.nearest(at_m)).norm() > jitter_wavelengths * wavelength_m)
            return std::nullopt;
    return best;
}

std::vector<bool> on_border(const layout& positions_m, double wavelength_m)
{
    const place lowest_m = positions_m.colwise().minCoeff(),
                highest_m = positions_m.colwise().maxCoeff();
    // An axis along which the scan has no extent has no border.
    const place extent_m = (highest_m - lowest_m).unaryExpr([&](double length_m) {
        return length_m > 2 * jitter_wavelengths * wavelength_m ? length_m : HUGE_VAL;
    });
    std::vector<double> outward;
    for (const auto& at_m : positions_m.rowwise())
        outward.push_back((at_m - (lowest_m + highest_m) / 2)
                              .cwiseAbs()
                              .cwiseQuotient(extent_m)
                              .maxCoeff());
    std::vector<double> sorted = outward;
    const auto edge = sorted.begin() + sorted.size() * 4 / 5;
    std::nth_element(sorted.begin(), edge, sorted.end());
    std::vector<bool> border;
    border.reserve(outward.size());
    for (double share : outward)
        border.push_back(share > *edge - 1e-9); // a grid's ring is not split by rounding
    return border;
}

} // namespace gr::movant
