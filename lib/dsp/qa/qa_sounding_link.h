// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_aligner.h"
#include "dsp/qa/qa_support.h"

#include <bitset>

namespace gr::movant::qa {

//! Sounding frames from six antennas to three users, at a power of 1 W. The channel's
//! rows are orthogonal, so their conjugates force zeros, and every user gets `sinr_db`.
struct sounding_link {
    static constexpr int antennas = 6, users = 3, payload = 1000;
    static constexpr int slot = 288, frame = 20 * slot + payload;
    static constexpr double sinr_db = 16.6;
    static constexpr std::array<double, users> cfo_cycles{ 0.02, -0.013, 0.0001 };

    static double noise_w() { return antennas / (users * from_db(sinr_db)); }

    static gr_complex channel(int user, int antenna)
    {
        return phasor(double(user) * antenna / antennas + 0.137 * antenna * antenna);
    }

    static waveform symbols(int user, int number)
    {
        return qpsk(payload, 100 + users * number + user);
    }

    //! Each antenna's samples of the frames with these numbers.
    waveforms transmit(const std::vector<int>& numbers)
    {
        waveforms radiated(antennas, waveform(numbers.size() * frame));
        waveform samples(slot);
        int start = 0;
        for (const int number : numbers) {
            for (int index = 0; index < format.training_slots; ++index) {
                const auto sign = [&](int bin) {
                    return frame_format::number_sign(index < format.steps ? 0 : number,
                                                     bin);
                };
                format.synthesize(index, 0, sign, samples.data());
                for (int n = 0; n < antennas; ++n) {
                    const bool negative = std::bitset<3>(index & n).count() % 2;
                    add_delayed(radiated[n],
                                samples,
                                start + index * slot,
                                (negative ? -1 : 1) / std::sqrt(antennas));
                }
            }
            for (int user = 0; user < users; ++user) {
                const auto precode = [&](const waveform& stream, int offset) {
                    for (int n = 0; n < antennas; ++n)
                        add_delayed(radiated[n],
                                    stream,
                                    start + offset,
                                    std::conj(channel(user, n)) /
                                        std::sqrt(1.0F * users * antennas));
                };
                for (int index = format.training_slots; index < format.preamble_slots();
                     ++index) {
                    format.synthesize(
                        index, user, [](int) { return 1.0F; }, samples.data());
                    precode(samples, index * slot);
                }
                precode(symbols(user, number), format.preamble_samples());
            }
            start += frame;
        }
        return radiated;
    }

    static waveforms propagate(const waveforms& radiated,
                               const std::array<double, users>& delays,
                               double noise_power_w = noise_w())
    {
        waveforms received;
        for (int user = 0; user < users; ++user) {
            waveform sum(radiated[0].size()), late(sum.size() + std::size_t{ 3 } * frame);
            for (int n = 0; n < antennas; ++n)
                add_delayed(sum, radiated[n], 0, channel(user, n));
            add_delayed(late, sum, delays[user]);
            received.push_back(
                with_noise(with_cfo(late, cfo_cycles[user]), noise_power_w, user));
        }
        return received;
    }

    //! Gives each user at most \p max_count samples in turn, until all have ended.
    std::vector<aligned_frame> receive(const waveforms& received, int max_count = 100'000)
    {
        frame_aligner aligner(format, users);
        std::deque<frame_receiver> receivers;
        for (int user = 0; user < users; ++user)
            receivers.emplace_back(format, detector, estimator, user);
        std::array<int, users> done{};
        std::vector<aligned_frame> frames;
        for (bool busy = true; busy;) {
            busy = false;
            for (int user = 0; user < users; ++user) {
                const int count =
                    std::min<int>(received[user].size() - done[user], max_count);
                if (count == 0)
                    aligner.mark_stalled(user);
                if (count == 0 || !aligner.has_room(user))
                    continue;
                done[user] += receivers[user].push(&received[user][done[user]], count);
                while (auto next = receivers[user].next())
                    aligner.add(user, std::move(*next));
                aligner.settle(user, receivers[user].settled());
                busy = true;
            }
            while (auto next = aligner.next()) {
                frames.push_back(std::move(*next));
                busy = true;
            }
        }
        return frames;
    }

    //! Of the users that have one.
    static std::vector<const frame_report*> reports_of(const aligned_frame& aligned)
    {
        std::vector<const frame_report*> reports;
        for (const auto& user : aligned.users)
            if (user && user->report)
                reports.push_back(&*user->report);
        return reports;
    }

    //! The numbers of the frames of which every user has a report.
    static std::vector<int> reported(const std::vector<aligned_frame>& frames)
    {
        std::vector<int> numbers;
        for (const aligned_frame& aligned : frames)
            if (reports_of(aligned).size() == users)
                numbers.push_back(aligned.number);
        return numbers;
    }

    frame_format format{
        scenario_of(antennas, users), architecture::digital, 256, payload
    };
    preamble_detector detector{ format };
    sounding_estimator estimator{ format, 1, architecture::digital };
};

} // namespace gr::movant::qa
