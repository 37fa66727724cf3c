// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_format.h"
#include "core/base/check.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {
namespace {

void check_pilot_samples(int samples, int antennas)
{
    require_within("pilot_samples",
                   samples,
                   64,
                   std::min(limits::fft_size, (1 << 22) / sounding_steps(antennas)));
    if (samples & (samples - 1))
        throw bad_value("pilot_samples",
                        text("is ", samples, ", but must be a power of two"));
}

frame_sizes
sounding_sizes(const scenario& scenario, architecture kind, int fft_size, int payload)
{
    const int antennas = scenario.array.antennas();
    check_pilot_samples(fft_size, antennas);
    require_within("payload_samples", payload, 1, 1 << 22);
    frame_sizes sizes;
    sizes.antennas = antennas;
    sizes.streams = kind == architecture::analog ? 1 : scenario.users.size();
    sizes.fft_size = fft_size;
    sizes.subcarriers = fft_size / 2;
    sizes.steps = sizes.repeat_slots = sounding_steps(antennas);
    sizes.precoded_slots = 4;
    sizes.payload = payload;
    return sizes;
}

} // namespace

frame_format::frame_format(const frame_sizes& sizes)
    : frame_sizes(sizes),
      training_slots(steps + repeat_slots),
      guard(fft_size / 16),
      shape{ fft_size, subcarriers, guard, guard, /*skips_dc=*/true, subbands },
      d_symbols((training_slots * subbands + precoded_slots * streams) * bins()),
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
    : frame_format(sounding_sizes(scenario, kind, pilot_samples, payload_samples))
{
}

const gr_complex* frame_format::symbols(int slot, int stream) const
{
    const int row = slot >= training_slots ? slot + stream * precoded_slots
                    : stream == 0
                        ? slot
                        : slot + stream * training_slots + streams * precoded_slots;
    return &d_symbols[row * bins()];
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
