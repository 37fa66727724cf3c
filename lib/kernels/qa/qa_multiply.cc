// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/multiply.h"
#include "kernels/qa/qa_support.h"
#include "kernels/thin_product.h"

using namespace gr::movant::kernels;

namespace {

template <typename T>
void multiply_banks(const std::vector<std::complex<T>>& weights,
                    const bank<T>& in,
                    bank<T>& out,
                    gr::movant::stretch samples)
{
    multiply_scratch scratch;
    multiply(weights_view<T>{ weights.data(), out.channels.size(), in.channels.size() },
             { in.channels.data(), in.stride },
             { out.channels.data(), out.stride },
             samples,
             scratch);
}

//! With \p thin, the kernel that adds to its outputs.
template <typename T>
void check_multiply(std::size_t outputs,
                    std::size_t inputs,
                    std::size_t length,
                    bool thin)
{
    const auto weights = random_samples<T>(outputs * inputs, 1);
    bank<T> in(inputs, length, 2), out(outputs, length, 3);
    const bank<T> before(outputs, length, 3);
    if (thin)
        add_thin_product(weights_view<T>{ weights.data(), outputs, inputs },
                         in.channels.data(),
                         out.channels.data(),
                         { 0, length });
    else
        multiply_banks(weights, in, out, { 0, length });

    double worst = 0, error_energy = 0, energy = 0;
    for (std::size_t o = 0; o < outputs; ++o) {
        for (std::size_t t = 0; t < length; ++t) {
            std::complex<double> expected = thin ? before.at(o, t) : T{};
            for (std::size_t i = 0; i < inputs; ++i)
                expected += std::complex<double>(weights[o * inputs + i]) *
                            std::complex<double>(in.at(i, t));
            const double error = std::abs(expected - std::complex<double>(out.at(o, t)));
            worst = error <= worst ? worst : error;
            error_energy += error * error;
            energy += 4.0 * inputs; // its mean, since one sum may all but cancel
        }
    }
    BOOST_TEST_INFO_SCOPE(outputs << " x " << inputs << " x " << length);
    BOOST_TEST(worst < 20 * (inputs + 1) * std::numeric_limits<T>::epsilon());
    BOOST_TEST(error_energy <= 1e-12 * energy); // -120 dB
    BOOST_TEST((out.values.front() == before.values.front() &&
                out.values.back() == before.values.back()));
}

//! Cuts one product into stretches of every length up to 49, for each form of port.
void check_cuts_and_strides(std::size_t outputs, std::size_t inputs)
{
    constexpr std::size_t longest = 49, length = longest * (longest + 1) / 2;
    const auto weights = random_samples<float>(outputs * inputs, 1);
    bank<float> whole(outputs, length, 3);
    multiply_banks(weights, bank<float>(inputs, length, 2), whole, { 0, length });
    for (const int form : { 0, 1, 2, 3 }) {
        const bank<float> in(inputs, length, 2, form & 1);
        bank<float> out(outputs, length, 3, form & 2),
            expected(outputs, length, 3, form & 2);
        // Odd lengths first, so that a stretch which strays meets untouched samples.
        for (const std::size_t shortest : { 1, 2 }) {
            for (std::size_t count = shortest; count <= longest; count += 2) {
                const std::size_t first = count * (count - 1) / 2;
                multiply_banks(weights, in, out, { first, count });
                for (std::size_t o = 0; o < outputs; ++o)
                    for (std::size_t t = first; t < first + count; ++t)
                        expected.channels[o][t * expected.stride] = whole.at(o, t);
            }
            BOOST_TEST((out.values == expected.values),
                       outputs << " x " << inputs << ", form " << form);
        }
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(products_match_a_naive_loop)
{
    on_every_target([] {
        for (std::size_t outputs : { 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 17, 33 })
            for (std::size_t inputs : { 1, 2, 3, 7, 8, 19, 65 })
                for (std::size_t length : { 0, 1, 15, 33, 64, 101 })
                    for (const bool thin : { false, true }) {
                        check_multiply<float>(outputs, inputs, length, thin);
                        check_multiply<double>(outputs, inputs, length, thin);
                    }
    });
}

BOOST_AUTO_TEST_CASE(neither_cuts_nor_strides_change_a_bit_of_a_product)
{
    on_every_target([] {
        for (std::size_t outputs : { 1, 2, 3, 4, 5, 8, 11 })
            for (std::size_t inputs : { 1, 2, 5, 9 })
                check_cuts_and_strides(outputs, inputs);
        // Between ports of vectors, each small number of inputs has code of its own.
        for (std::size_t inputs : { 3, 4, 6, 7, 8 })
            for (std::size_t outputs : { 2, 3 })
                check_cuts_and_strides(outputs, inputs);
    });
}

BOOST_AUTO_TEST_CASE(multiplying_by_one_changes_no_bit)
{
    on_every_target([] {
        bank<float> in(2, 77, 1), out(2, 77, 2);
        multiply_banks({ 1, 0, 0, 1 }, in, out, { 0, 77 });
        BOOST_TEST(std::equal(
            in.values.begin() + 1, in.values.end() - 1, out.values.begin() + 1));
    });
}
