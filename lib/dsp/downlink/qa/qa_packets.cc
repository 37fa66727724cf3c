// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/downlink_format.h"
#include "dsp/downlink/loss_counter.h"
#include "dsp/downlink/packet_codec.h"
#include "dsp/qa/qa_support.h"

#include <bitset>

namespace gr::movant::qa {
namespace {

constexpr std::array modulations{ modulation::qpsk,
                                  modulation::qam16,
                                  modulation::qam64 };

} // namespace

BOOST_AUTO_TEST_SUITE(packets)

BOOST_AUTO_TEST_CASE(symbols_have_unit_power_and_decisions_take_the_nearest_point)
{
    constexpr int count = 2400;
    for (const modulation kind : modulations) {
        symbol_map map(kind);
        const int bits = map.bits(), size = 1 << bits;
        waveform points, group(24 / bits);
        for (int value = 0; value < size; ++value) {
            const std::array<std::uint8_t, 3> bytes{ std::uint8_t(value << (8 - bits)) };
            map.map(bytes.data(), group.size(), group.data());
            points.push_back(group[0]);
        }
        CHECK_NEAR(mean_power(points.data(), size), 1, 1e-6);

        const waveform received = noise(count, 1.5, bits);
        waveform nearest(count), remapped(count);
        std::vector<std::uint8_t> bytes(count * bits / 8), soft(count * bits);
        map.nearest(received.data(), count, nearest.data());
        map.demap(received.data(), count, bytes.data());
        map.map(bytes.data(), count, remapped.data());
        map.soft_bits(received.data(), count, soft.data());
        double excess = 0; // over the distance of the nearest point
        for (int i = 0; i < count; ++i) {
            float min_distance = 1e9;
            for (const gr_complex point : points)
                min_distance = std::min(min_distance, std::abs(received[i] - point));
            excess = std::max<double>(excess,
                                      std::abs(received[i] - nearest[i]) - min_distance);
        }
        BOOST_CHECK_LT(excess, map.spacing() / 500);
        BOOST_CHECK_LT(mean_squared_difference(nearest.data(), remapped.data(), count),
                       1e-12);
        int disagreements = 0;
        for (int bit = 0; bit < count * bits; ++bit)
            disagreements +=
                (soft[bit] >= 128) != std::bitset<8>(bytes[bit / 8])[7 - bit % 8];
        BOOST_CHECK_EQUAL(disagreements, 0);
    }
}

BOOST_AUTO_TEST_CASE(a_packet_comes_back_whole_or_not_at_all)
{
    constexpr std::array bare_bytes{ 730, 1474, 2218 }, coded_bytes{ 357, 729, 1101 };
    for (std::size_t i = 0; i < modulations.size(); ++i)
        for (const bool coded : { false, true }) {
            const packet_format format{ modulations[i], coded };
            packet_codec codec(format, 0);
            BOOST_CHECK_EQUAL(codec.capacity(), (coded ? coded_bytes : bare_bytes)[i]);
            const auto bytes = random_bytes(codec.capacity() - 3, 1);
            packet sent{};
            if (coded)
                sent.offset = 0x123456789ABC;
            sent.sequence = 65'535;
            sent.bytes = bytes.data();
            sent.length = bytes.size();
            waveform cells(downlink_format::packet_cells);
            codec.encode(sent, cells.data());

            const double power = 0.25 / codec.min_sinr();
            const waveform noisy = with_noise(cells, power, 2);
            const std::optional<packet> decoded = codec.decode(noisy.data());
            BOOST_REQUIRE(decoded);
            BOOST_CHECK(decoded->offset == sent.offset);
            BOOST_CHECK_EQUAL(decoded->sequence, sent.sequence);
            BOOST_CHECK(std::equal(bytes.begin(),
                                   bytes.end(),
                                   decoded->bytes,
                                   decoded->bytes + decoded->length));
            CHECK_NEAR(codec.mean_squared_error(noisy.data()) / power, 1, 0.06);

            BOOST_CHECK(!codec.decode(with_noise(cells, 16 * power, 3).data()));
            BOOST_CHECK(!packet_codec(format, 1).decode(cells.data()));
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
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::movant::qa
