// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_format.h"
#include "core/base/check.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {
namespace {

void check_pilot(int samples, int antennas)
{
    require_within("pilot_samples",
                   samples,
                   64,
                   std::min(limits::fft_size, (1 << 22) / sounding_steps(antennas)));
    if (samples & (samples - 1))
        throw bad_value("pilot_samples",
                        text("is ", samples, ", but must be a power of two"));
}

frame_plan
sounding_plan(const scenario& scenario, architecture kind, int pilot, int payload)
{
    constexpr int precoded_slots = 4;
    const int antennas = scenario.array.antennas();
    check_pilot(pilot, antennas);
    require_within("payload_samples", payload, 1, 1 << 22);
    const int streams = kind == architecture::digital ? scenario.users.size() : 1;
    return { antennas,       streams, pilot, pilot / 2, sounding_steps(antennas),
             precoded_slots, payload };
}

} // namespace

frame_format::frame_format(const frame_plan& plan)
    : antennas(plan.antennas),
      streams(plan.streams),
      steps(sounding_steps(antennas)),
      sounding_slots(steps + plan.second_round),
      precoded_slots(plan.precoded_slots),
      pilot(plan.pilot),
      guard(pilot / 16),
      payload(plan.payload),
      shape{ pilot, plan.bins, guard, guard, true },
      d_symbols((sounding_slots + precoded_slots * streams) * bins()),

      d_synthesis(shape)
{
    random_source random(0, purpose::pilots);
    for (gr_complex& symbol : d_symbols)
        symbol = std::polar<float>(1, random.uniform(0, two_pi));
}

frame_format::frame_format(const scenario& scenario,
                           architecture kind,
                           int pilot_samples,
                           int payload_samples)
    : frame_format(sounding_plan(scenario, kind, pilot_samples, payload_samples))
{
}

const gr_complex* frame_format::symbols(int slot, int stream) const
{
    return d_symbols.data() +
           (slot < sounding_slots ? slot : slot + stream * precoded_slots) * bins();
}

unsigned frame_format::read_number(const group_turns& turns)
{
    complex reference;
    for (int group = 0; group < bin_groups; group += 2)
        reference += turns[group];
    unsigned number = 0;
    for (int bit = 0; bit < number_bits; ++bit)
        number |= unsigned{ (turns[2 * bit + 1] * std::conj(reference)).real() < 0 }
                  << bit;
    return number;
}

volk::vector<gr_complex> frame_format::first_round()
{
    volk::vector<gr_complex> samples(steps * slot_samples());
    for (int slot = 0; slot < steps; ++slot)
        synthesize(
            slot, 0, [](int) { return 1.0F; }, &samples[slot * slot_samples()]);
    return samples;
}

} // namespace gr::movant
