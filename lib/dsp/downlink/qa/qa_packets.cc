// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/downlink_format.h"
#include "dsp/downlink/loss_counter.h"
#include "dsp/downlink/packet_codec.h"
#include "dsp/qa/qa_support.h"

#include <bitset>
#include <numeric>

namespace gr::movant::qa {
namespace {

constexpr int cells = downlink_format::packet_cells;
const std::vector<float> even_weights(cells, 1);

//! Random packets, at one rate, through white noise.
struct packet_trial {
    explicit packet_trial(int rate, bool adaptive = true) : header{ 0, rate, adaptive } {}

    waveform sent_symbols()
    {
        bytes = random_bytes(packet_codec::capacity(header.rate, header.adaptive) - 3,
                             ++seed);
        sent.bytes = bytes.data();
        sent.length = bytes.size();
        waveform symbols(cells);
        codec.encode(header, 0, sent, symbols.data());
        return symbols;
    }

    std::optional<packet> decode(const waveform& symbols,
                                 int user = 0,
                                 const std::vector<float>& weights = even_weights)
    {
        return codec.decode(header, user, { symbols.data(), weights.data() });
    }

    double loss_at(double sinr_db, int packets)
    {
        double lost = 0;
        for (int i = 0; i < packets; ++i) {
            const waveform symbols = sent_symbols();
            lost += !decode(with_noise(symbols, from_db(-sinr_db), seed));
        }
        return lost / packets;
    }

    const downlink_format format{ scenario_of(4, 2) };
    packet_codec codec{ format };
    frame_header header;
    packet sent;
    std::vector<std::uint8_t> bytes;
    int seed = 0;
};

} // namespace

BOOST_AUTO_TEST_SUITE(packets)

BOOST_AUTO_TEST_CASE(symbols_are_gray_coded_at_unit_power_and_decisions_take_the_nearest)
{
    constexpr int count = 2400;
    for (const int bits : { 2, 4, 6, 8 }) {
        symbol_map map(bits);
        const int size = 1 << bits;
        std::vector<std::uint8_t> values(size);
        std::iota(values.begin(), values.end(), 0);
        waveform points(size);
        map.map_values(values.data(), size, points.data());
        CHECK_NEAR(mean_power(points.data(), size), 1, 1e-6);
        const double spacing = std::sqrt(6.0 / (size - 1));
        for (const int a : values)
            for (int b = 0; b < a; ++b)
                if (std::abs(points[a] - points[b]) < 1.1 * spacing)
                    BOOST_CHECK_EQUAL(std::bitset<8>(a ^ b).count(), 1);

        const waveform received = noise(count, 1.5, bits);
        waveform nearest(count), remapped(count);
        std::vector<std::int16_t> llrs(count * bits);
        map.nearest(received.data(), count, nearest.data());
        map.soft_bits(received.data(), even_weights.data(), count, llrs.data());
        double excess = 0; // over the distance of the nearest point
        int disagreements = 0;
        for (int i = 0; i < count; ++i) {
            const auto distance = [&](gr_complex point) {
                return std::abs(received[i] - point);
            };
            const auto best =
                std::min_element(points.begin(), points.end(), [&](auto a, auto b) {
                    return distance(a) < distance(b);
                });
            excess = std::max<double>(excess, distance(nearest[i]) - distance(*best));
            for (int bit = 0; bit < bits; ++bit) {
                const int llr =
                    llrs[2 * (bit % (bits / 2) * count + i) + bit / (bits / 2)];
                disagreements += std::bitset<8>(best - points.begin())[bits - 1 - bit]
                                     ? llr < 0
                                     : llr > 0;
            }
        }
        BOOST_CHECK_LT(excess, spacing / 500);
        BOOST_CHECK_EQUAL(disagreements, 0);
        if (bits < 8) {
            std::vector<std::uint8_t> bytes(count * bits / 8);
            map.demap(received.data(), count, bytes.data());
            map.map(bytes.data(), count, remapped.data());
            BOOST_CHECK_LT(
                mean_squared_difference(nearest.data(), remapped.data(), count), 1e-12);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_packet_comes_back_whole_or_not_at_all)
{
    for (const auto& [kind, bare_bytes, coded_bytes] :
         { std::tuple(modulation::qpsk, 730, 357),
           std::tuple(modulation::qam16, 1474, 729),
           std::tuple(modulation::qam64, 2218, 1101) }) {
        BOOST_CHECK_EQUAL(packet_codec::capacity(rate_of({ kind, false }), false),
                          bare_bytes);
        BOOST_CHECK_EQUAL(packet_codec::capacity(rate_of({ kind, true }), false),
                          coded_bytes);
    }
    for (int rate = 0; rate < int(rate_table.size()); ++rate) {
        packet_trial trial(rate, rate < coded_rates);
        packet& sent = trial.sent;
        sent.offset = 0x123456789ABC;
        sent.placed = rate % 2;
        sent.sequence = 65'535;
        if (trial.header.adaptive) {
            sent.session = 255;
            sent.oldest = sent.offset - (1 << 22);
        }
        const double power = from_db(-rate_table[rate].threshold_db - 3);
        const waveform symbols = trial.sent_symbols(),
                       noisy = with_noise(symbols, power, 2);
        const packet decoded = trial.decode(noisy).value_or(packet{});
        const auto fields = [](const packet& p) {
            return std::tie(
                p.offset, p.placed, p.sequence, p.length, p.session, p.oldest);
        };
        BOOST_REQUIRE(fields(decoded) == fields(sent));
        BOOST_CHECK(std::equal(trial.bytes.begin(), trial.bytes.end(), decoded.bytes));
        CHECK_NEAR(
            trial.codec.block(rate).mean_squared_error(noisy.data()) / power, 1, 0.06);
        BOOST_CHECK(!trial.decode(with_noise(symbols, 8 * power, 3)));
        BOOST_CHECK(!trial.decode(symbols, 1));
    }
}

// The union bound, sum(c_d Q(sqrt(d SINR))) / k for QPSK, is tight at these error rates.
// The weights c_d are the published ones that ns-3's NistErrorRateModel lists.
BOOST_AUTO_TEST_CASE(the_bit_error_rate_follows_the_published_curve)
{
    struct published {
        int k, free_distance;
        double sinr_db;
        std::vector<double> weights;
    };
    for (const published& code :
         { published{
               1, 10, 3.2, { 36, 0, 211, 0, 1404, 0, 11633, 0, 77433, 0, 502690 } },
           published{ 2, 6, 4.9, { 3, 70, 285, 1276, 6160, 27128, 117019 } },
           published{ 3, 5, 6.0, { 42, 201, 1492, 10469, 62935, 379644 } },
           published{ 5, 4, 7.0, { 92, 528, 8694, 79453, 792114 } } }) {
        const auto bound = [&](double sinr_db) {
            double sum = 0, distance = code.free_distance;
            for (const double weight : code.weights)
                sum +=
                    weight * std::erfc(std::sqrt(distance++ * from_db(sinr_db) / 2)) / 2;
            return sum / code.k;
        };
        const mcs rate{ 2, code.k, code.k + 1, 0 };
        const cell_grid grid{ downlink_format::packet_slots,
                              downlink_format::slot_cells };
        const int size = convolutional_code::max_bytes(rate, grid), packets = 400;
        convolutional_code coder(rate, grid, size);
        symbol_map map(2);
        std::vector<std::uint8_t> values(cells), decoded(size);
        std::vector<std::int16_t> llrs(2 * values.size());
        waveform symbols(cells);
        double errors = 0;
        for (int seed = 0; seed < packets; ++seed) {
            const auto bytes = random_bytes(size, seed);
            coder.encode(bytes.data(), values.data());
            map.map_values(values.data(), cells, symbols.data());
            map.soft_bits(with_noise(symbols, from_db(-code.sinr_db), seed).data(),
                          even_weights.data(),
                          cells,
                          llrs.data());
            coder.decode(llrs.data(), decoded.data());
            for (int i = 0; i < size; ++i)
                errors += std::bitset<8>(bytes[i] ^ decoded[i]).count();
        }
        const double measured = errors / (8 * size * packets);
        BOOST_TEST_MESSAGE("k " << code.k << ": " << measured << " for "
                                << bound(code.sinr_db));
        BOOST_CHECK_LT(measured, bound(code.sinr_db - 0.3));
        BOOST_CHECK_GT(measured, bound(code.sinr_db + 0.3));
    }
}

BOOST_AUTO_TEST_CASE(a_tenth_of_the_packets_is_lost_within_a_decibel_of_each_threshold)
{
    for (int rate = 0; rate < int(rate_table.size()); ++rate)
        BOOST_TEST_CONTEXT("rate " << rate)
        {
            packet_trial trial(rate);
            BOOST_CHECK_GT(trial.loss_at(rate_table[rate].threshold_db - 1, 20), 0.1);
            BOOST_CHECK_LT(trial.loss_at(rate_table[rate].threshold_db + 1, 30), 0.1);
        }
}

BOOST_AUTO_TEST_CASE(weights_let_the_code_bridge_a_burst_and_a_tone)
{
    packet_trial trial(12); // 64-QAM at 2/3
    waveform symbols = with_noise(trial.sent_symbols(), from_db(-24), 1);
    const waveform interference = noise(cells, 1, 2);
    std::vector<float> weights = even_weights;
    for (int cell = 0; cell < cells; ++cell)
        if (cell / downlink_format::slot_cells == 5 ||
            cell % downlink_format::slot_cells / 12 == 7) {
            symbols[cell] += interference[cell];
            weights[cell] = from_db(-24);
        }
    BOOST_CHECK(trial.decode(symbols, 0, weights));
    BOOST_CHECK(!trial.decode(symbols));
}

BOOST_AUTO_TEST_CASE(a_header_is_right_or_refused)
{
    const downlink_format format(scenario_of(4, 2));
    header_codec codec(format);
    for (const auto& [sinr_db, min_read, max_read] :
         { std::tuple(-3, 198, 200), std::tuple(-8, 20, 180) }) {
        int read = 0;
        for (int seed = 0; seed < 200; ++seed) {
            const frame_header sent{ 65'535U - 311 * seed,
                                     seed % coded_rates,
                                     seed % 2 == 0 };
            waveform bins(format.bins());
            codec.encode(sent, 0, bins.data());
            BOOST_CHECK(!codec.decode(1, { bins.data(), even_weights.data() }));
            bins = with_noise(bins, from_db(-sinr_db), seed);
            if (const auto got = codec.decode(0, { bins.data(), even_weights.data() })) {
                BOOST_CHECK(std::tie(got->number, got->rate, got->adaptive) ==
                            std::tie(sent.number, sent.rate, sent.adaptive));
                ++read;
            }
        }
        BOOST_CHECK_GE(read, min_read);
        BOOST_CHECK_LE(read, max_read);
    }
}

BOOST_AUTO_TEST_CASE(the_loss_counts_broken_and_missed_packets_across_the_wrap)
{
    loss_counter losses;
    losses.passed(65'534);
    losses.failed();
    losses.passed(2);
    BOOST_CHECK_EQUAL(losses.share(), 3.0 / 5);
    for (int sequence = 3; sequence < 3 + 255; ++sequence)
        losses.passed(sequence);
    BOOST_CHECK_EQUAL(losses.share(), 0);
    BOOST_CHECK_EQUAL(losses.received, 257);
    BOOST_CHECK_EQUAL(losses.lost, 3);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::movant::qa
