// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/downlink_format.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {
namespace {

constexpr int slot_fft_size = 256, slot_length = slot_fft_size + slot_fft_size / 8;

// A frame grows with the array, and every antenna has buffers of two frames.
constexpr int max_antennas = 64;

frame_sizes downlink_sizes(const scenario& scenario)
{
    const int antennas = scenario.array.antennas(), users = scenario.users.size();
    require_within("the downlink's antennas", antennas, 1, max_antennas);
    require_within("the downlink's users", users, 1, max_antennas);
    // The training symbols take less than a tenth of the frame.
    const int packets = std::max(
        5, (sounding_steps(antennas) + 2) * 10 / downlink_format::packet_slots + 1);
    frame_sizes sizes;
    sizes.antennas = antennas;
    sizes.streams = users;
    sizes.fft_size = slot_fft_size;
    sizes.subcarriers = downlink_format::used_bins;
    sizes.lead =
        (downlink_format::first_payload_slot + packets * downlink_format::packet_slots) *
        slot_length;
    sizes.payload = sizes.lead; // with the number's slot in place of the pilots'
    return sizes;
}

} // namespace

downlink_format::downlink_format(const scenario& scenario)
    : frame_format(downlink_sizes(scenario)),
      d_pilots(std::size_t(streams) * payload_slots() * slot_pilots),
      d_whitening((streams + 1) * packet_cells)
{
    random_source random(1, purpose::pilots);
    for (gr_complex& symbol : d_pilots)
        symbol = std::polar<float>(1, random.uniform(0, two_pi));
    for (std::uint8_t& byte : d_whitening)
        byte = random.bits();
}

} // namespace gr::movant
