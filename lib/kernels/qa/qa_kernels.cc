// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/logarithms.h"
#include "kernels/noise.h"
#include "kernels/products.h"
#include "kernels/qa/qa_support.h"
#include "kernels/transpose.h"
#include "kernels/waves.h"

using namespace gr::movant::kernels;

namespace {

std::vector<std::complex<float>>
noise(std::size_t count, std::uint64_t key, std::uint64_t first = 0)
{
    std::vector<std::complex<float>> values(count);
    add_noise(values.data(), count, 4, key, first);
    return values;
}

//! The same generator, one sample at a time, with the standard library's functions.
std::complex<double> naive_noise(std::uint64_t key, std::uint64_t index, double power)
{
    const int rotations[] = { 13, 15, 26, 6, 17, 29, 16, 24 };
    std::uint32_t keys[] = { std::uint32_t(key), std::uint32_t(key >> 32), 0 };
    keys[2] = 0x1BD11BDA ^ keys[0] ^ keys[1];
    std::uint32_t a = std::uint32_t(index) + keys[0],
                  b = std::uint32_t(index >> 32) + keys[1];
    for (int round = 1; round <= 13; ++round) {
        const int bits = rotations[(round - 1) % 8];
        a += b;
        b = (b << bits | b >> (32 - bits)) ^ a;
        if (round % 4 == 0) {
            a += keys[round / 4 % 3];
            b += keys[(round / 4 + 1) % 3] + round / 4;
        }
    }
    return std::polar(std::sqrt(-power * std::log((a >> 1) * 0x1p-31 + 0x1p-33)),
                      2 * M_PI * b * 0x1p-32);
}

} // namespace

BOOST_AUTO_TEST_CASE(transpose_matches_a_naive_loop)
{
    on_every_target([] {
        for (std::size_t rows : { 1, 2, 4, 7, 8, 19, 32 })
            for (std::size_t columns : { 1, 2, 3, 4, 8, 21 })
                for (std::size_t padding : { 0, 3 }) {
                    const auto from =
                        random_samples<float>(rows * (columns + padding), 1);
                    auto to = random_samples<float>(columns * (rows + padding), 2),
                         expected = to;
                    for (std::size_t r = 0; r < rows; ++r)
                        for (std::size_t c = 0; c < columns; ++c)
                            expected[c * (rows + padding) + r] =
                                from[r * (columns + padding) + c];
                    transpose(from.data(),
                              columns + padding,
                              to.data(),
                              rows + padding,
                              rows,
                              columns);
                    BOOST_TEST((to == expected), rows << " x " << columns);
                }
    });
}

static void check_waves(const std::vector<wave>& waves)
{
    const long double wavenumber = 2 * std::acos(-1.0L) / 0.01;
    on_every_target([&] {
        for (std::size_t count : { 1, 3, 8, 13, 67 }) {
            std::vector<double> x, y;
            for (const auto spot : random_samples<double>(count, 4)) {
                x.push_back(spot.real());
                y.push_back(spot.imag());
            }
            std::vector<std::complex<double>> value(count), by_x(count), by_y(count),
                alone(count);
            sum_waves(waves,
                      { 0.01 },
                      { x.data(), y.data(), count },
                      { value.data(), by_x.data(), by_y.data() });
            sum_waves(waves, { 0.01 }, { x.data(), y.data(), count }, { alone.data() });
            BOOST_TEST((alone == value));
            for (std::size_t n = 0; n < count; ++n) {
                std::complex<double> field, slope_x, slope_y;
                for (const wave& w : waves) {
                    if (w.plane) {
                        const auto [u, v, unused] = w.source_m;
                        const auto ray =
                            w.gain * std::complex<double>(std::polar(
                                         1.0L, wavenumber * (u * x[n] + v * y[n])));
                        field += ray;
                        slope_x += ray * std::complex<double>(0, wavenumber * u);
                        slope_y += ray * std::complex<double>(0, wavenumber * v);
                        continue;
                    }
                    const double dx = x[n] - w.source_m[0], dy = y[n] - w.source_m[1];
                    const long double distance =
                        std::hypot<long double>(dx, dy, w.source_m[2]);
                    const auto ray =
                        w.gain *
                        std::complex<double>(std::polar(1.0L, -wavenumber * distance));
                    const auto slope =
                        ray * std::complex<double>(0, -wavenumber / distance);
                    field += ray;
                    slope_x += slope * dx;
                    slope_y += slope * dy;
                }
                BOOST_TEST(std::abs(value[n] - field) < 1e-10);
                BOOST_TEST(std::abs(by_x[n] - slope_x) < 1e-7);
                BOOST_TEST(std::abs(by_y[n] - slope_y) < 1e-7);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(waves_match_a_naive_loop)
{
    const wave far{ { 3, -15, 48 }, { 1, -2 } },
        near{ { -0.2, 0.1, -0.4 }, { 0.3, 0.1 } },
        plane{ { 0.48, -0.6, 0.64 }, { -0.7, 0.2 }, true };
    check_waves({ far, near });
    check_waves({ far, plane, near });
}

BOOST_AUTO_TEST_CASE(noise_matches_a_naive_loop_across_a_counter_carry)
{
    const std::uint64_t key = 0x0123456789ABCDEF, first = (1ULL << 32) - 101;
    on_every_target([&] {
        std::vector<std::complex<float>> values(333, 1);
        add_noise(values.data(), values.size(), 4, key, first);
        for (std::size_t i = 0; i < values.size(); ++i)
            BOOST_TEST(std::abs(std::complex<double>(values[i]) - 1.0 -
                                naive_noise(key, first + i, 4)) < 2e-5);
    });
}

BOOST_AUTO_TEST_CASE(channels_side_by_side_get_the_same_noise_as_each_alone)
{
    const std::uint64_t first = (1ULL << 32) - 101;
    on_every_target([&] {
        for (const std::size_t channels : { 1, 2, 3, 8, 67 }) {
            std::vector<std::uint64_t> keys(channels);
            std::generate(keys.begin(), keys.end(), std::mt19937_64(channels));
            bank<float> together(channels, 333, 1, true);
            auto expected = together.values;
            side_by_side_noise(keys).add(together.channels[0], 333, 4, first);
            for (std::size_t c = 0; c < channels; ++c) {
                const auto alone = noise(333, keys[c], first);
                for (std::size_t t = 0; t < alone.size(); ++t)
                    expected[1 + t * channels + c] += alone[t];
            }
            BOOST_TEST((together.values == expected), channels << " channels");
        }
    });
}

// The words are known answers for Threefry-2x32-13, from its authors' library Random123.
BOOST_AUTO_TEST_CASE(noise_comes_from_the_published_generators_words)
{
    struct known_answer {
        std::uint64_t counter, key;
        std::uint32_t first_word, second_word;
    };
    on_every_target([] {
        for (const auto& [counter, key, first_word, second_word] :
             { known_answer{ 0, 0, 0x9d1c5ec6, 0x8bd50731 },
               known_answer{ ~0ULL, ~0ULL, 0xfd36d048, 0x2d17272c },
               known_answer{
                   0x85a308d3243f6a88, 0x0370734413198a2e, 0xba3e4725, 0xf27d669e } }) {
            // Box and Muller's transform, run backwards.
            const std::complex<double> value = noise(1, key, counter)[0];
            const double turns = std::arg(value) / (2 * M_PI);
            BOOST_TEST(std::abs(std::exp(-std::norm(value) / 4) - first_word * 0x1p-32) <
                       1e-6);
            BOOST_TEST(std::abs(turns - std::floor(turns) - second_word * 0x1p-32) <
                       1e-6);
        }
    });
}

BOOST_AUTO_TEST_CASE(noise_has_gaussian_variance_and_tails)
{
    const std::size_t count = 1 << 23;
    const auto values = noise(count, 7);
    double power = 0;
    std::complex<double> mean, square;
    for (const std::complex<double> value : values) {
        power += std::norm(value) / count;
        mean += value / double(count);
        square += value * value / double(count);
    }
    const double scatter = 1 / std::sqrt(count);
    BOOST_TEST(std::abs(power / 4 - 1) < 4 * scatter);
    BOOST_TEST(std::abs(mean) / 2 < 4 * scatter);
    BOOST_TEST(std::abs(square) / 4 < 5 * scatter);
    for (double sigmas : { 0.5, 1.0, 2.0, 3.0, 4.0, 4.5 }) {
        const double expected = count * std::erfc(sigmas / M_SQRT2);
        const auto beyond = std::count_if(values.begin(), values.end(), [=](auto value) {
            return std::abs(value.real()) > sigmas * M_SQRT2;
        });
        BOOST_TEST(std::abs(beyond - expected) < 4 * std::sqrt(expected));
    }
}

BOOST_AUTO_TEST_CASE(noise_is_independent_between_keys_and_samples)
{
    const std::size_t count = 1 << 20;
    const auto first = noise(count, 1);
    for (const auto& other : { noise(count, 2),
                               noise(count, 1 + (1ULL << 32)),
                               noise(count, 1, 1),
                               noise(count, 1, 16),
                               noise(count, 1, 64) }) {
        std::complex<double> overlap;
        double power_overlap = 0;
        for (std::size_t t = 0; t < count; ++t) {
            overlap += first[t] * std::conj(other[t]);
            power_overlap += (std::norm(first[t]) - 4) * (std::norm(other[t]) - 4);
        }
        BOOST_TEST(std::abs(overlap) / 4 < 4 * std::sqrt(count));
        BOOST_TEST(std::abs(power_overlap) / 16 < 4 * std::sqrt(count));
    }
}

BOOST_AUTO_TEST_CASE(logarithms_undo_exponentials)
{
    on_every_target([] {
        const std::vector<double> powers{ -230, -7, -0.3, -1e-9, 0, 1e-12, 0.5, 3, 700 };
        std::vector<double> values(powers.size() + 1, 5);
        for (std::size_t i = 0; i < powers.size(); ++i)
            values[i] = std::exp(powers[i]);
        take_logarithms(values.data(), powers.size());
        for (std::size_t i = 0; i < powers.size(); ++i)
            BOOST_TEST(std::abs(values[i] - powers[i]) <
                       1e-15 * (1 + std::abs(powers[i])));
        BOOST_TEST(values.back() == 5);
    });
}

BOOST_AUTO_TEST_CASE(products_and_peaks_match_naive_loops)
{
    on_every_target([] {
        for (const std::size_t terms : { 1, 3 }) {
            for (const std::size_t length : { 1, 15, 96, 101 }) {
                const auto weights = random_samples<float>(terms * length, 1);
                bank<float> in(terms, length, 2), out(1, length, 3);
                const auto guard = out.values.back();
                const product_terms from{
                    weights.data(), in.channels.data(), terms, length
                };
                const std::size_t half = length / 2;
                sum_products(from, 0, half, out.channels[0]);
                sum_products(from, half, length - half, out.channels[0] + half);
                for (std::size_t t = 0; t < length; ++t) {
                    std::complex<float> expected;
                    for (std::size_t k = 0; k < terms; ++k)
                        expected += weights[k * length + t] * in.at(k, t);
                    BOOST_TEST(std::abs(out.at(0, t) - expected) < 1e-5);
                    in.channels[0][t].imag(-100.0F - t);
                    BOOST_TEST(peak_part(in.channels[0], length) == 100.0F + t);
                }
                BOOST_TEST(out.values.back() == guard);
            }
        }
    });
}
