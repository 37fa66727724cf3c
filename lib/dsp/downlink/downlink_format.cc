// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/downlink_format.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {
namespace {

constexpr int fft_size = 256, slot_length = fft_size + fft_size / 8;

// A frame grows with the array, and every antenna has buffers of two frames.
constexpr int max_antennas = 64;

frame_plan plan_for(const scenario& scenario)
{
    const int antennas = scenario.array.antennas(), users = scenario.users.size();
    require_within("the downlink's antennas", antennas, 1, max_antennas);
    require_within("the downlink's users", users, 1, max_antennas);
    // The header takes less than a tenth of the frame.
    const int header_slots = sounding_steps(antennas) + 2;
    const int packets =
        std::max(5, header_slots * 10 / downlink_format::packet_slots + 1);
    return { antennas,
             users,
             fft_size,
             downlink_format::used_bins,
             1,
             1,
             packets * downlink_format::packet_slots * slot_length };
}

} // namespace

downlink_format::downlink_format(const scenario& scenario)
    : frame_format(plan_for(scenario)),
      d_pilots(std::size_t(streams) * payload_slots() * slot_pilots)
{
    random_source random(1, purpose::pilots);
    for (gr_complex& symbol : d_pilots)
        symbol = std::polar<float>(1, random.uniform(0, two_pi));
}

} // namespace gr::movant
