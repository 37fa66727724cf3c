// SPDX-License-Identifier: GPL-3.0-or-later
// Frame synchronisation and alignment through fades, lost samples and bursts.
#include "dsp/qa/qa_sounding_link.h"

namespace gr::movant::qa {

struct faulty_link : sounding_link {
    static constexpr int frames = 16;
    static constexpr std::array<double, users> delays{ 3, 300, frame + 3000 };

    //! Where in a user's samples a time falls that is given in frames.
    static int sample_at(int user, double time)
    {
        return delays[user] + std::lround(time * frame);
    }

    static waveforms faded(int user, double first, double end, waveforms received)
    {
        const waveform rest = noise(std::lround((end - first) * frame), noise_w(), 50);
        std::copy(rest.begin(), rest.end(), &received[user][sample_at(user, first)]);
        return received;
    }

    static waveforms cut(int user, double first, double end, waveforms received)
    {
        waveform& samples = received[user];
        samples.erase(samples.begin() + sample_at(user, first),
                      samples.begin() + sample_at(user, end));
        return received;
    }

    //! Every frame comes out in order. A user has its payload, unless `lost` lists it.
    void check_loses(const waveforms& received,
                     const std::array<std::vector<int>, users>& lost,
                     const std::vector<int>& numbers = range(0, frames))
    {
        for (const int max_count : { 100'000, 333 }) {
            const std::vector<aligned_frame> aligned = receive(received, max_count);
            BOOST_REQUIRE_EQUAL(aligned.size(), numbers.size());
            std::array<std::vector<int>, users> missing;
            std::vector<int> complete;
            for (std::size_t i = 0; i < numbers.size(); ++i) {
                BOOST_CHECK_EQUAL(aligned[i].number, numbers[i]);
                int present = 0;
                for (int user = 0; user < users; ++user) {
                    const auto& got = aligned[i].users[user];
                    if (!got) {
                        missing[user].push_back(i);
                        continue;
                    }
                    ++present;
                    BOOST_CHECK_LT(
                        mean_squared_difference(got->payload.data(),
                                                symbols(user, numbers[i]).data(),
                                                payload),
                        0.1);
                }
                if (present == users)
                    complete.push_back(numbers[i]);
            }
            for (int user = 0; user < users; ++user)
                CHECK_SAME(missing[user], lost[user]);
            CHECK_SAME(reported(aligned), complete);
        }
    }

    //! They hold frames 0 to 3 of every user, and no more of the last user's.
    waveforms first_samples() const
    {
        waveforms start = intact;
        for (waveform& samples : start)
            samples.resize(std::size_t{ 6 } * frame);
        return start;
    }

    const waveforms radiated = transmit(range(0, frames));
    const waveforms intact = propagate(radiated, delays);
    const std::vector<int> none{}, five_to_seven = range(5, 8), all_but_two{ 0, 1, 3 };
};

BOOST_FIXTURE_TEST_SUITE(frame_faults, faulty_link)

BOOST_AUTO_TEST_CASE(a_user_that_never_locks)
{
    waveforms received = intact;
    received[1] = noise(intact[1].size(), noise_w(), 50);
    check_loses(received, { none, range(0, frames), none });
}

BOOST_AUTO_TEST_CASE(lost_samples_cost_only_their_frames)
{
    check_loses(cut(0, 2.1, 7.7, intact), { range(2, 8), none, none });
    check_loses(cut(1, 4, 6, intact), { none, range(4, 6), none });
    // The first round of frame 3 is whole, and lies close before that of frame 4.
    check_loses(cut(1, 3.4, 3.95, intact), { none, range(3, 4), none });
    check_loses(cut(0, 2, 9, faded(1, 4, 6, intact)), { range(2, 9), range(4, 6), none });
}

BOOST_AUTO_TEST_CASE(a_user_returns_from_a_fade_in_which_the_others_lost_samples)
{
    const waveforms others = cut(0, 5, 8, cut(2, 5, 8, faded(1, 3, 10, intact)));
    for (const waveforms& received : { others, cut(1, 5, 8, others) })
        check_loses(received, { five_to_seven, range(3, 10), five_to_seven });
}

BOOST_AUTO_TEST_CASE(frames_that_nobody_received_are_filled)
{
    check_loses(cut(0, 5, 8, faded(1, 5, 8, faded(2, 5, 8, intact))),
                { five_to_seven, five_to_seven, five_to_seven });
}

BOOST_AUTO_TEST_CASE(a_transmitter_that_pauses_or_restarts_loses_nothing)
{
    const auto paused = [](waveforms samples, int count) {
        for (waveform& antenna : samples)
            antenna.insert(antenna.begin() + std::ptrdiff_t{ 6 } * frame, count, 0);
        return propagate(samples, delays);
    };
    check_loses(paused(radiated, 23'456), {});
    const std::vector<int> numbers{ 0, 1, 2, 3, 4, 5, 0, 1, 2, 3 };
    check_loses(paused(transmit(numbers), 999), {}, numbers);
}

BOOST_AUTO_TEST_CASE(a_corrupt_preamble_gives_no_report)
{
    const waveform burst = noise(100, 10 * mean_power(intact[0].data(), frame), 50);
    for (const double slots : { 0.5, 3.5, 7.3, 8.0, 11.5, 15.3, 16.0, 17.5, 19.3 }) {
        const int first = sample_at(0, 2) + std::lround(slots * slot);
        for (const int gap : { 0, 2, 150 }) {
            if (slots == 0.5 && gap == 2) // half a slot two samples off does little harm
                continue;
            waveforms received = first_samples();
            waveform& samples = received[0];
            if (gap == 0)
                add_delayed(samples, burst, first);
            samples.erase(samples.begin() + first, samples.begin() + first + gap);
            BOOST_TEST_INFO("at slot " << slots << ", with a gap of " << gap);
            CHECK_SAME(reported(receive(received)), all_but_two);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_burst_over_the_whole_preamble_gives_no_report)
{
    waveforms received = first_samples();
    add_delayed(received[0],
                noise(frame, mean_power(intact[0].data(), frame), 50),
                sample_at(0, 2));
    CHECK_SAME(reported(receive(received)), all_but_two);
}

BOOST_AUTO_TEST_CASE(weak_signals_and_phase_noise_are_not_taken_for_faults)
{
    waveforms wandering = intact, weak = intact;
    for (int user = 0; user < users; ++user) {
        const waveform steps = noise(intact[user].size(), 2, 60 + user);
        float phase_rad = 0;
        for (std::size_t t = 0; t < steps.size(); ++t) {
            phase_rad += 0.003F * steps[t].real();
            wandering[user][t] *= std::polar(1.0F, phase_rad);
        }
        const double level_w = mean_power(&intact[user][sample_at(user, 0)], 7 * frame);
        weak[user] = with_noise(weak[user], 4 * level_w, 70 + user);
    }
    CHECK_SAME(reported(receive(wandering)), range(0, frames));
    // A weak frame's number counts once the next has confirmed it.
    const std::vector<int> numbers = reported(receive(weak));
    CHECK_SAME(numbers, range(numbers.at(0) == 0 ? 0 : 1, frames));
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::movant::qa
