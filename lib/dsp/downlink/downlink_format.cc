// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/downlink_format.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/beamforming/phase_shifters.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {
namespace {

constexpr int subband_fft_size = 256;

// A frame grows with the array, and every antenna has buffers of two frames.
constexpr int max_antennas = 64;
constexpr double max_switch_samples = 1 << 20;

// Fewer would make a frame of one or two chains harder to find.
constexpr int min_steps_behind_shifters = 4;

std::pair<frame_sizes, sweep_format> downlink_sizes(const scenario& scenario,
                                                    const shifter_format& shifters,
                                                    double sample_rate_hz,
                                                    int user)
{
    const int antennas = scenario.array.antennas(), users = scenario.users.size();
    require_within("the downlink's antennas", antennas, 1, max_antennas);
    require_within("the downlink's users", users, 1, max_antennas);
    require_within("user", user, 0, users - 1);
    require_within("sample_rate_hz", sample_rate_hz, 1, scenario.carrier_hz);
    require_within("phase_bits", shifters.phase_bits, 1, limits::phase_bits);
    frame_sizes sizes;
    sizes.antennas = rf_chains(scenario.array, shifters.architecture);
    sizes.streams = users;
    sizes.steps = sounding_steps(sizes.antennas);
    if (shifters.architecture == architecture::analog) {
        sizes.subbands = users;
        sizes.subband = user;
    }
    sizes.fft_size = subband_fft_size * sizes.subbands;
    sizes.subcarriers = downlink_format::used_bins;
    const int slot_samples = sizes.fft_size + sizes.fft_size / 8;

    sweep_format sweep;
    sweep.elements = antennas / sizes.antennas;
    if (sweep.elements > 1) {
        require_within("switch_time_s",
                       shifters.switch_time_s,
                       0,
                       max_switch_samples / sample_rate_hz);
        sweep.probes = sounding_steps(sweep.elements);
        sweep.gap_slots = std::ceil(
            (sweep_format::tag_samples + shifters.switch_time_s * sample_rate_hz) /
            slot_samples);
        sweep.round_slots = sizes.steps;
        sizes.steps = std::max(sizes.steps, min_steps_behind_shifters);
    }
    // The training symbols take less than a tenth of the frame, and a probe fits in it.
    const int probe_slots = 2 * sweep.state_slots();
    const int packets =
        std::max(
            { 4 * downlink_format::packet_slots, (sizes.steps + 2) * 10, probe_slots }) /
            downlink_format::packet_slots +
        1;
    const int lead_slots =
        downlink_format::first_payload_slot + packets * downlink_format::packet_slots;
    sweep.probes_per_frame = lead_slots / std::max(probe_slots, 1);
    sizes.lead = lead_slots * slot_samples;
    sizes.payload = sizes.lead; // with the number's slot in place of the pilots'
    return { sizes, sweep };
}

} // namespace

downlink_format::downlink_format(const scenario& scenario,
                                 const shifter_format& shifters,
                                 double sample_rate_hz,
                                 int user)
    : downlink_format(downlink_sizes(scenario, shifters, sample_rate_hz, user),
                      shifters.phase_bits)
{
}

downlink_format::downlink_format(const std::pair<frame_sizes, sweep_format>& sizes,
                                 int bits)
    : frame_format(sizes.first),
      sweep(sizes.second),
      phase_bits(bits),
      d_pilots(std::size_t(streams) * payload_slots() * slot_pilots),
      d_whitening((streams + subbands) * packet_cells)
{
    random_source random(1, purpose::pilots);
    for (gr_complex& symbol : d_pilots)
        symbol = std::polar<float>(1, random.uniform(0, two_pi));
    for (std::uint8_t& byte : d_whitening)
        byte = random.bits();
}

} // namespace gr::movant
