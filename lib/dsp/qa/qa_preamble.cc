// SPDX-License-Identifier: GPL-3.0-or-later
// Detection, timing, the CFO and the channel, against the values that made the samples.
#include "dsp/chain_delays.h"
#include "dsp/qa/qa_sounding_link.h"

namespace gr::movant::qa {

BOOST_FIXTURE_TEST_SUITE(preamble, sounding_link)

BOOST_AUTO_TEST_CASE(the_detector_finds_the_start_and_the_coarse_cfo)
{
    const std::array<double, users> starts{ 0, 4321, frame - 1 };
    const waveforms received = propagate(transmit({ 0 }), starts);
    for (int user = 0; user < users; ++user) {
        const int start = detector.best_start(received[user].data(), frame);
        BOOST_CHECK_EQUAL(start, starts[user]);
        CHECK_NEAR(
            detector.cfo_cycles(&received[user][start]), cfo_cycles[user], 0.03 / 256);
    }
}

BOOST_AUTO_TEST_CASE(the_rounds_give_the_number_the_fine_cfo_and_the_noise)
{
    constexpr int number = 0xB5C3;
    constexpr double error_cycles = 1e-4;
    const waveform received = propagate(transmit({ number }), { 0, 0, 0 })[0];
    preamble_estimator rounds(format);
    sync_offsets offsets;
    offsets.cfo_cycles = cfo_cycles[0] - error_cycles;
    rounds.demodulate(received.data(), offsets, 0);
    BOOST_CHECK_EQUAL(rounds.remove_number(rounds.first), number);

    // The signal's power is 1 W, so the phase between the rounds has this variance.
    const double variance_rad2 = noise_w() / (format.steps * format.fft_size);
    const double deviation_cycles =
        std::sqrt(variance_rad2) / (two_pi * format.steps * slot);
    CHECK_NEAR(rounds.residual_cfo_cycles(rounds.correlate_rounds(rounds.first)),
               error_cycles,
               4 * deviation_cycles);

    offsets.cfo_cycles = cfo_cycles[0];
    rounds.demodulate(received.data(), offsets, number);
    // Half of the band holds half of the noise.
    CHECK_NEAR(rounds.noise_by_group().mean() / noise_w(), 0.5, 0.06);
}

BOOST_AUTO_TEST_CASE(the_llrs_predict_how_often_a_bit_is_wrong)
{
    constexpr int number = 0x1234, trials = 500;
    const waveform clean = propagate(transmit({ number }), { 0, 0, 0 }, 0)[0];
    preamble_estimator rounds(format);
    sync_offsets offsets;
    offsets.cfo_cycles = cfo_cycles[0];
    double wrong = 0, predicted = 0;
    for (int trial = 0; trial < trials; ++trial) {
        rounds.demodulate(with_noise(clean, 7, trial).data(), offsets, 0);
        const unsigned decoded = rounds.remove_number(rounds.first);
        wrong += std::bitset<16>(decoded ^ number).count();
        for (const double llr :
             rounds.number_llrs(decoded, rounds.first, rounds.noise_by_group()).llr)
            predicted += 1 / (1 + std::exp(llr));
    }
    BOOST_CHECK_GT(wrong, 100);
    CHECK_NEAR(wrong / predicted, 1, 0.3);
}

BOOST_AUTO_TEST_CASE(without_noise_the_estimates_are_exact)
{
    const std::array<double, users> delays{ 10, 11.3, 8.2 };
    const waveforms received = propagate(transmit({ 40'000 }), delays, 0);
    for (int user = 0; user < users; ++user) {
        const auto estimate =
            estimator.measure(&received[user][10], cfo_cycles[user] + 0.05 / 256, user);
        BOOST_REQUIRE(estimate);
        BOOST_CHECK_EQUAL(estimate->number.number, 40'000);
        BOOST_CHECK_EQUAL(estimate->timing_samples, std::lround(delays[user] - 10));
        CHECK_NEAR(estimate->report.cfo_cycles, cfo_cycles[user], 1e-7);
        const complex start_phase = phasor(10 * cfo_cycles[user]);
        for (int n = 0; n < antennas; ++n)
            CHECK_NEAR(estimate->report.channel[n],
                       start_phase * complex(channel(user, n)),
                       2e-3);
    }
}

BOOST_AUTO_TEST_CASE(in_noise_the_channel_error_is_that_of_least_squares)
{
    const auto frames = receive(propagate(transmit(range(0, 16)), { 5, 50, 500 }));
    CHECK_SAME(reported(frames), range(0, 16));
    double error = 0, noise_sum_w = 0, sinr_sum_db = 0;
    for (const aligned_frame& aligned : frames) {
        int user = 0;
        for (const frame_report* report : reports_of(aligned)) {
            complex match;
            for (int n = 0; n < antennas; ++n)
                match += report->channel[n] * std::conj(complex(channel(user, n)));
            // At the common phase that fits best.
            error += report->channel.squaredNorm() + antennas - 2 * std::abs(match);
            noise_sum_w += report->noise_w;
            sinr_sum_db += report->sinr_db;
            ++user;
        }
    }
    const int reports = 16 * users;
    const double variance =
        noise_w() * antennas / (format.training_slots * format.fft_size);
    CHECK_NEAR(error / (reports * (antennas - 0.5) * variance), 1, 0.25);
    CHECK_NEAR(noise_sum_w / reports / noise_w(), 1, 0.03);
    CHECK_NEAR(sinr_sum_db / reports, sinr_db, 0.15);
}

BOOST_AUTO_TEST_CASE(chain_delays_are_right_up_to_the_guard_and_nan_beyond)
{
    const waveforms radiated = transmit(range(0, 3));
    using lag_list = std::array<double, antennas>;
    // The lag of the chain `unknown` should come out as NaN.
    const auto check = [&](const lag_list& lags, int unknown = -1, float its_gain = 1) {
        waveforms lagging(antennas, waveform(4 * std::size_t{ frame }));
        for (int n = 0; n < antennas; ++n)
            add_delayed(
                lagging[n], radiated[n], 300 + lags[n], n == unknown ? its_gain : 1);
        const auto frames = receive(propagate(lagging, { 9, 20.3, 9 }));
        CHECK_SAME(reported(frames), range(0, 3));
        const real_vector found = chain_delays(reports_of(frames.at(1)), format.guard);
        for (int n = 0; n < antennas; ++n)
            if (n == unknown)
                BOOST_CHECK(std::isnan(found[n]));
            else
                CHECK_NEAR(found[n], lags[n], 0.1);
    };
    check({ 0, 4, 0, 0, 0, 0 });
    check({ 0, 16, -16, 2.5, -7.25, 11 });
    check({ 0, 3, 6, 9, 12, 15 });
    for (const double lag : { 18, -40, 130, 250 })
        check({ 0, 1, lag, 0, 0, 0 }, 2);
    check({}, 3, 0);
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::movant::qa
