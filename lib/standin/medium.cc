// SPDX-License-Identifier: GPL-3.0-or-later
#include "standin/medium.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/phase_shifters.h"
#include "kernels/noise.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant::standin {
namespace {

constexpr double max_rate_ratio = 1024; // bounds what a receiver makes of one packet
constexpr double nominal_rx_gain_db = 20, strongest_adc_level = 0.2; // at that gain
constexpr double max_cfo_cycles_per_sample = 0.01;
constexpr double shifter_error_rad = 0.05; // 3 degrees and 0.4 dB

//! What an impaired radio draws from: options::rough.
namespace impaired {
constexpr double chain_delay_samples = 2, user_delay_samples = 30;
constexpr double min_clock_ppm = 0.5, max_clock_ppm = 1.5;
constexpr double linewidth_hz = 1;
constexpr double dc_adc_level = 0.01;
constexpr float adc_steps = 2048; // either way from 0, so 12 bits
} // namespace impaired

complex random_phase(random_source& random)
{
    return std::polar(1.0, random.uniform(0, two_pi));
}

double amplitude(double gain_db) { return std::sqrt(from_db(gain_db)); }

Eigen::Map<Eigen::ArrayXf> i_and_q(sample* samples, std::size_t count)
{
    return { reinterpret_cast<float*>(samples), static_cast<Eigen::Index>(2 * count) };
}

//! Those that are given, and for an impaired radio random ones in place of the rest.
impairments impairments_of(const options& given,
                           std::size_t antennas,
                           std::size_t users,
                           double adc_per_amplitude,
                           random_source& random)
{
    impairments result;
    if (given.rough) {
        for (std::size_t n = 0; n < antennas; ++n)
            result.chain_delays_samples.push_back(
                random.uniform(0, impaired::chain_delay_samples));
        for (std::size_t k = 0; k < users; ++k) {
            result.user_delays_samples.push_back(
                random.uniform(0, impaired::user_delay_samples));
            result.user_clocks_ppm.push_back(
                (k % 2 ? -1 : 1) *
                random.uniform(impaired::min_clock_ppm, impaired::max_clock_ppm));
        }
        result.linewidth_hz = impaired::linewidth_hz;
        result.dc_power_w = std::pow(impaired::dc_adc_level / adc_per_amplitude, 2);
    }
    result.chain_delays_samples =
        given.chain_delays_samples.value_or(result.chain_delays_samples);
    result.user_delays_samples =
        given.user_delays_samples.value_or(result.user_delays_samples);
    result.user_clocks_ppm = given.user_clocks_ppm.value_or(result.user_clocks_ppm);
    result.linewidth_hz = given.linewidth_hz.value_or(result.linewidth_hz);
    result.dc_power_w = given.dc_power_w.value_or(result.dc_power_w);
    return result;
}

} // namespace

medium::medium(const scenario& scenario, const options& given)
    : d_options(given),
      d_random(given.seed, purpose::radios),
      d_radio_random(~given.seed, purpose::radios),
      d_channel(downlink_matrix(scenario, scenario.array.positions_m))
{
    const std::size_t users = d_channel.rows(),
                      tx_chains = rf_chains(scenario.array, given.architecture),
                      boards = given.board_clocks_ppm.size();
    require_within("backoff_db", given.backoff_db, 0.0, 100.0);
    require_within("phase_bits", given.phase_bits, 1, limits::phase_bits);
    require_within("switch_time_s", given.switch_time_s, 0, 10);
    set_noise_w(scenario.noise_w());
    if (Eigen::Index(tx_chains) < d_channel.cols())
        shifters.emplace(
            tx_chains, d_channel.cols(), given.phase_bits, shifter_error_rad, given.seed);
    check_clocks("board_clocks_ppm", given.board_clocks_ppm);
    if (boards == 0 || tx_chains % boards)
        throw bad_value("board_clocks_ppm",
                        text(boards,
                             " boards cannot share ",
                             tx_chains,
                             shifters ? " chains evenly" : " antennas evenly"));
    d_watts_amplitude =
        std::sqrt(scenario.tx_power_w() * from_db(given.backoff_db) / tx_chains);
    d_adc_per_amplitude =
        strongest_adc_level /
        std::sqrt(scenario.tx_power_w() * d_channel.rowwise().squaredNorm().maxCoeff() +
                  d_noise_w);
    d_impairments =
        impairments_of(given, tx_chains, users, d_adc_per_amplitude, d_radio_random);
    check(d_impairments, tx_chains, users);

    const bool drifts = any_set(given.board_clocks_ppm);
    const int latency = drifts || any_set(d_impairments.chain_delays_samples)
                            ? front_end::latency_samples(drifts)
                            : 0;
    for (std::size_t n = 0; n < tx_chains; ++n) {
        const double delay = latency + value_at(d_impairments.chain_delays_samples, n);
        chain& added = d_chains.emplace_back(chain{ front_end(delay, d_radio_random) });
        added.phase = added.timed_phase = random_phase(d_random);
        added.tuned.rate_hz = first_rate_hz;
    }
    for (std::size_t k = 0; k < users; ++k) {
        const double delay = value_at(d_impairments.user_delays_samples, k);
        receiver& added =
            d_users.emplace_back(receiver{ front_end(delay, d_radio_random) });
        // Without clock errors there is a CFO but no sampling offset, which spares a
        // payload that has no timing recovery.
        const double cfo = max_cfo_cycles_per_sample * d_random.uniform(-1, 1);
        added.cfo_cycles_per_sample = d_impairments.user_clocks_ppm.empty() ? cfo : 0;
        added.noise_key = random_source(given.seed + k, purpose::noise).bits();
    }
    apply_settings();
}

double medium::rate_hz(std::size_t user) const
{
    const double tuned_hz = d_users[user].tuned.rate_hz;
    return tuned_hz > 0 ? std::min(tuned_hz, max_rate_ratio * rate_hz()) : rate_hz();
}

std::size_t medium::memory_samples() const
{
    const auto longest = [](const std::vector<double>& delays) {
        return delays.empty() ? 0 : *std::max_element(delays.begin(), delays.end());
    };
    return longest(d_impairments.chain_delays_samples) +
           longest(d_impairments.user_delays_samples) +
           4 * front_end::latency_samples(any_set(d_options.board_clocks_ppm));
}

void medium::set_channel(complex_matrix channel)
{
    d_channel = std::move(channel);
    apply_settings();
}

void medium::set_noise_w(double noise_w)
{
    d_noise_w =
        noise_w * (d_options.architecture == architecture::analog ? d_channel.rows() : 1);
}

void medium::set_chain(std::size_t antenna, const tuning& tuned)
{
    d_chains[antenna].tuned = tuned;
    if (tuned.rate_hz == 0)
        d_chains[antenna].tuned.rate_hz = first_rate_hz;
    apply_settings();
}

void medium::set_user(std::size_t user, const tuning& tuned)
{
    d_users[user].tuned = tuned;
    apply_settings();
}

void medium::set_stamped(bool stamped)
{
    d_stamped = stamped;
    apply_settings();
}

void medium::draw_phase(std::size_t antenna, bool timed)
{
    chain& tx = d_chains[antenna];
    tx.phase = timed ? tx.timed_phase : random_phase(d_random);
    apply_settings();
}

void medium::fade(std::size_t user,
                  std::optional<std::uint64_t> first,
                  std::uint64_t count)
{
    require_within("user", user, 0, users() - 1);
    receiver& user_rx = d_users[user];
    user_rx.fade_first = first.value_or(user_rx.arrived);
    user_rx.fade_end = user_rx.fade_first + std::min(count, ~user_rx.fade_first);
}

void medium::restart(std::size_t user)
{
    random_source random(d_users[user].noise_key + d_users[user].made, purpose::radios);
    d_users[user].radio =
        front_end(value_at(d_impairments.user_delays_samples, user), random);
    apply_settings();
}

void medium::apply_settings()
{
    // The samples between the two ends are centred on chain 0's nominal frequency.
    const auto centre_hz = [this](const tuning& tuned) {
        return tuned.centre_hz - (d_stamped ? 0 : tuned.pending_shift_hz);
    };
    const double air_hz = centre_hz(d_chains[0].tuned);
    std::vector<double> tx_cfos_hz;
    for (std::size_t n = 0; n < chains(); ++n) {
        const tuning& tuned = d_chains[n].tuned;
        const auto& boards = d_options.board_clocks_ppm;
        const double ppm = tuned.shared_clock ? 0 : boards[n * boards.size() / chains()];
        front_end::setting tx;
        tx.input_rate_hz = tx.rate_hz = rate_hz();
        tx.carrier_hz = centre_hz(tuned);
        // front_end models a receiver, whose clock error has the opposite effect.
        tx.clock_ppm = -ppm;
        tx.shift_hz = centre_hz(tuned) - air_hz;
        d_chains[n].radio.set(tx);
        tx_cfos_hz.push_back(tx.offset_hz());
    }
    d_weights.resize(users(), d_channel.cols());
    for (std::size_t k = 0; k < users(); ++k) {
        receiver& user_rx = d_users[k];
        front_end::setting rx;
        rx.input_rate_hz = rate_hz();
        rx.rate_hz = rate_hz(k);
        rx.carrier_hz = user_rx.tuned.centre_hz;
        rx.clock_ppm = value_at(d_impairments.user_clocks_ppm, k);
        rx.shift_hz = air_hz - rx.carrier_hz + user_rx.cfo_cycles_per_sample * rx.rate_hz;
        rx.linewidth_hz = d_impairments.linewidth_hz;
        rx.dc_power_w = d_impairments.dc_power_w;
        rx.dc_at_hz = user_rx.tuned.lo_hz - rx.carrier_hz;
        user_rx.radio.set(rx);
        for (Eigen::Index antenna = 0; antenna < d_channel.cols(); ++antenna) {
            const std::size_t n = antenna * chains() / d_channel.cols();
            const bool in_band =
                std::abs(tx_cfos_hz[n] + rx.offset_hz()) < rate_hz(k) / 2;
            const double gain =
                amplitude(d_chains[n].tuned.gain_db - user_rx.tuned.loss_db -
                          d_chains[n].tuned.loss_db);
            d_weights(k, antenna) =
                in_band ? sample(d_channel(k, antenna) * d_chains[n].phase *
                                 d_watts_amplitude * gain)
                        : sample();
        }
    }
}

void medium::radiate(const sample* const* samples, std::size_t count)
{
    std::vector<const sample*> in;
    std::vector<sample*> out;
    for (std::size_t n = 0; n < chains(); ++n) {
        std::vector<sample>& dac = d_chains[n].samples;
        if (samples)
            dac.assign(samples[n], samples[n] + count);
        else
            dac.assign(count, sample());
        i_and_q(dac.data(), count) = i_and_q(dac.data(), count).max(-1).min(1);
        d_chains[n].radio.run_in_step(dac.data(), dac.data(), count);
        in.push_back(dac.data());
    }
    if (shifters) {
        d_shifted.resize(d_channel.cols(), count);
        std::vector<sample*> antennas(d_shifted.rows());
        for (std::size_t n = 0; n < antennas.size(); ++n)
            antennas[n] = &d_shifted(n, 0);
        shifters->run({ in.data() }, antennas.data(), count);
        in.assign(antennas.begin(), antennas.end());
    }
    for (receiver& user : d_users) {
        user.samples.resize(count);
        out.push_back(user.samples.data());
    }
    kernels::multiply({ d_weights.data(), users(), in.size() },
                      { in.data() },
                      { out.data() },
                      { 0, count },
                      d_scratch);
}

void medium::receive(std::size_t user, std::size_t first, std::vector<sample>& out)
{
    receiver& user_rx = d_users[user];
    sample* const arriving = user_rx.samples.data() + first;
    const std::size_t count = user_rx.samples.size() - first, before = out.size();
    const auto place = [&](std::uint64_t index) {
        return arriving + (std::clamp(index, user_rx.arrived, user_rx.arrived + count) -
                           user_rx.arrived);
    };
    std::fill(place(user_rx.fade_first), place(user_rx.fade_end), sample());
    user_rx.arrived += count;

    user_rx.radio.run(arriving, count, out);
    const std::size_t made = out.size() - before;
    kernels::add_noise(
        out.data() + before, made, d_noise_w, user_rx.noise_key, user_rx.made);
    user_rx.made += made;
    const float gain =
        d_adc_per_amplitude * amplitude(user_rx.tuned.gain_db - nominal_rx_gain_db);
    auto adc = i_and_q(out.data() + before, made);
    adc = (gain * adc).max(-1).min(1);
    if (d_options.rough)
        adc = (adc * impaired::adc_steps).rint() / impaired::adc_steps;
}

void medium::skip(std::uint64_t count)
{
    for (chain& tx : d_chains)
        tx.radio.skip_in_step(count);
}

std::uint64_t medium::skip(std::size_t user, std::uint64_t count)
{
    receiver& user_rx = d_users[user];
    const std::uint64_t made = user_rx.radio.skip(count);
    user_rx.arrived += count;
    user_rx.made += made;
    return made;
}

} // namespace gr::movant::standin
