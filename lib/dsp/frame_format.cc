// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_format.h"
#include "core/base/check.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {
namespace {

int checked_pilot(int samples, int antennas)
{
    require_within("pilot_samples",
                   samples,
                   64,
                   std::min(limits::fft_size, (1 << 22) / sounding_steps(antennas)));
    if (samples & (samples - 1))
        throw bad_value("pilot_samples",
                        text("is ", samples, ", but must be a power of two"));
    return samples;
}

} // namespace

frame_format::frame_format(const scenario& scenario,
                           architecture kind,
                           int pilot_samples,
                           int payload_samples)
    : antennas(scenario.array.antennas()),
      streams(kind == architecture::digital ? scenario.users.size() : 1),
      steps(sounding_steps(antennas)),
      pilot(checked_pilot(pilot_samples, antennas)),
      guard(pilot / 16),
      payload(payload_samples),
      d_fft(pilot)
{
    require_within("payload_samples", payload_samples, 1, 1 << 22);
    random_source random(0, purpose::pilots);
    d_symbols.resize((2 * steps + precoded_slots * streams) * bins());
    for (gr_complex& symbol : d_symbols)
        symbol = std::polar<float>(1, random.uniform(0, two_pi));
}

const gr_complex* frame_format::symbols(int slot, int stream) const
{
    return d_symbols.data() +
           (slot < 2 * steps ? slot : slot + stream * precoded_slots) * bins();
}

} // namespace gr::movant
