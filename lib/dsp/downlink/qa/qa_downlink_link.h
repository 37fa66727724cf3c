// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/packet_receiver.h"
#include "dsp/downlink/packet_transmitter.h"
#include "dsp/qa/qa_support.h"

#include <map>
#include <volk/volk.h>

namespace gr::movant::qa {

struct link_conditions {
    int antennas = 4;
    int users = 2;        //!< One or two.
    double ideal_db = 22; //!< What zero forcing gives with perfect knowledge.
    double clock_ppm = 20;
    double phase_step_rad = 1e-3;
    packet_format packets{ modulation::qpsk };
    int last_user_bytes = 400'000;
    std::vector<float> last_user_levels{ 1 }; //!< In each frame; the last stays.
};

//! One user's channel and radio, and all that its receiver gave.
struct downlink_user {
    static constexpr int taps = 32;

    //! By the nearest QPSK points, over the second half of the frames.
    double true_db() const
    {
        double error = 0;
        for (std::size_t i = symbols.size() / 2; i < symbols.size(); ++i)
            for (const float part : { symbols[i].real(), symbols[i].imag() })
                error +=
                    2 * std::pow(std::abs(part) - std::sqrt(0.5), 2) / symbols.size();
        return -to_db(error);
    }

    //! The median of the last eight reports.
    double reported_db() const
    {
        std::vector<double> latest;
        for (auto at = reports.rbegin(); at != reports.rend() && latest.size() < 8; ++at)
            latest.push_back(at->second.sinr_db);
        std::sort(latest.begin(), latest.end());
        return (latest.at(3) + latest.at(4)) / 2;
    }

    //! Over the second half of the frames.
    double true_loss() const
    {
        const std::size_t first = 5 * (served.size() / 2);
        double whole = 0;
        for (const auto& [offset, bytes] : packets)
            whole += offset >= first * bytes.size();
        return 1 - whole / (5 * served.size() - first);
    }

    complex response(int antenna, double cycles) const
    {
        complex sum;
        for (int t = 0; t < taps; ++t)
            sum += reversed_taps[antenna][taps - 1 - t] * phasor(-cycles * t);
        return sum;
    }

    waveforms reversed_taps; //!< From each antenna.
    waveform arrived;        //!< By the transmitter's clock.
    int sampled = 0;
    double phase_rad = 0;

    std::unique_ptr<packet_receiver> receiver;
    std::vector<std::uint8_t> sent;
    std::map<std::uint64_t, std::vector<std::uint8_t>> packets; //!< By offset.
    std::map<unsigned, link_quality> reports;                   //!< By frame.
    std::vector<int> served;
    waveform symbols;
};

//! Runs the downlink through echoes and lagging chains, to radios that each have a CFO, a
//! clock error, phase noise and a DC offset. The transmit power is 1 for each antenna.
class downlink_link
{
public:
    //! \p duration counts frames of four antennas.
    downlink_link(const link_conditions& given, int duration)
        : users(given.users),
          d_given(given),
          d_format(scenario_of(given.antennas, given.users)),
          d_transmitter(
              d_format, 1e6, given.packets, regularization::none, given.antennas)
    {
        draw_room();
        std::vector<byte_queue> queues;
        for (int k = 0; k < given.users; ++k) {
            users[k].receiver = std::make_unique<packet_receiver>(d_format, k);
            users[k].sent =
                random_bytes(k + 1 < given.users ? 400'000 : given.last_user_bytes, k);
            queues.push_back({ users[k].sent.data(), int(users[k].sent.size()) });
        }
        const int length = d_format.frame_samples(), history = downlink_user::taps - 1;
        waveforms radiated(given.antennas, waveform(history + length));
        std::vector<gr_complex*> antennas;
        for (waveform& samples : radiated)
            antennas.push_back(&samples[history]);
        // One more, since the room delays the end of the last.
        for (int frame = 0; frame <= duration * 88 * 288 / length; ++frame) {
            for (waveform& samples : radiated)
                std::copy_n(&samples[length], history, samples.begin());
            d_transmitter.begin_frame(queues);
            d_transmitter.write(0, d_format.slots(), antennas.data());
            for (int k = 0; k < given.users; ++k) {
                propagate(k, frame, radiated);
                receive(k, sample(k));
            }
        }
    }

    //! What user 0 would get with all the power, at one gain on every subcarrier.
    double alone_db() const
    {
        return to_db(d_given.antennas / (zf_cost(1) * 0.75 * d_noise_w));
    }

    std::vector<downlink_user> users;

private:
    //! The mean over the bins of trace (H H^H)^-1, for the first \p count users.
    double zf_cost(int count) const
    {
        double cost = 0;
        for (int bin = 0; bin < d_format.bins(); ++bin) {
            double first = 0, last = 0;
            complex cross;
            for (int n = 0; n < d_given.antennas; ++n) {
                const complex a = users[0].response(n, d_format.frequency(bin) / 256.0);
                const complex b =
                    users[count - 1].response(n, d_format.frequency(bin) / 256.0);
                first += std::norm(a);
                last += std::norm(b);
                cross += a * std::conj(b);
            }
            cost += count == 1 ? 1 / first
                               : (first + last) / (first * last - std::norm(cross));
        }
        return cost / d_format.bins();
    }

    //! Three echoes on each path, behind chains that lag by up to four samples.
    void draw_room()
    {
        std::mt19937 random(1);
        const auto up_to = [&](double end) {
            return end * random() / std::mt19937::max();
        };
        for (int n = 0; n < d_given.antennas; ++n) {
            const double lag = sinc_reach + up_to(4);
            for (downlink_user& user : users) {
                waveform& taps = user.reversed_taps.emplace_back(downlink_user::taps);
                for (const gr_complex gain : noise(3, 1, random()))
                    add_delayed(taps, { gain }, lag + up_to(3));
                std::reverse(taps.begin(), taps.end());
            }
        }
        // The signal fills three quarters of the band.
        d_noise_w = d_given.antennas /
                    (zf_cost(d_given.users) * 0.75 * from_db(d_given.ideal_db));
    }

    void propagate(int k, std::size_t frame, const waveforms& radiated)
    {
        const std::vector<float>& levels = d_given.last_user_levels;
        const float level =
            k + 1 < d_given.users ? 1 : levels[std::min(frame, levels.size() - 1)];
        for (int t = 0; t < d_format.frame_samples(); ++t) {
            gr_complex sum, term;
            for (int n = 0; n < d_given.antennas; ++n) {
                volk_32fc_x2_dot_prod_32fc(&term,
                                           &radiated[n][t],
                                           users[k].reversed_taps[n].data(),
                                           downlink_user::taps);
                sum += term;
            }
            users[k].arrived.push_back(level * sum);
        }
    }

    //! The radio's next samples, as far as the signal has arrived.
    waveform sample(int k)
    {
        constexpr int phases = 1024, width = 2 * sinc_reach;
        static const waveform interpolators = [] {
            waveform table;
            for (int phase = 0; phase < phases; ++phase)
                for (int t = 1 - sinc_reach; t <= sinc_reach; ++t)
                    table.emplace_back(windowed_sinc(t - double(phase) / phases));
            return table;
        }();
        downlink_user& user = users[k];
        const double side = k == 0 ? 1 : -1, period = 1 + side * d_given.clock_ppm * 1e-6;
        const int count = (user.arrived.size() - width) / period - user.sampled;
        const int seed = 2 * user.sampled + k;
        const waveform phase_steps = noise(count, 2, -1 - seed);
        waveform samples(count);
        for (int t = 0; t < count; ++t) {
            const auto time = std::int64_t(user.sampled++ * period * phases);
            volk_32fc_x2_dot_prod_32fc(&samples[t],
                                       &user.arrived[time / phases],
                                       &interpolators[time % phases * width],
                                       width);
            user.phase_rad +=
                side * two_pi * 0.02 + d_given.phase_step_rad * phase_steps[t].real();
            samples[t] = samples[t] * gr_complex(std::polar(1.0, user.phase_rad)) +
                         gr_complex(0.4, -0.2);
        }
        return with_noise(samples, d_noise_w, seed);
    }

    void receive(int k, const waveform& samples)
    {
        downlink_user& user = users[k];
        const auto deliver = [&](const packet& decoded) {
            user.packets[decoded.offset].assign(decoded.bytes,
                                                decoded.bytes + decoded.length);
        };
        for (std::size_t done = 0; done < samples.size();) {
            done += user.receiver->push(&samples[done], samples.size() - done);
            while (const auto frame = user.receiver->next_frame(deliver)) {
                if (frame->served) {
                    const auto& cells = user.receiver->cells();
                    user.served.push_back(*frame->served);
                    user.symbols.insert(user.symbols.end(), cells.begin(), cells.end());
                }
                if (frame->report) {
                    user.reports[frame->report->number] = frame->quality;
                    d_transmitter.enter(*frame->report);
                }
            }
        }
    }

    const link_conditions d_given;
    downlink_format d_format;
    packet_transmitter d_transmitter;
    double d_noise_w = 0;
};

} // namespace gr::movant::qa
