// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_counter.h"

namespace gr::movant {
namespace {

constexpr std::size_t readings_kept = 16;
constexpr double sure = 14; // the logarithm of odds of a million to one

//! The logarithm of the odds that \p reading gives against \p number.
double odds_against(const number_reading& reading, unsigned number)
{
    double sum = 0;
    for (unsigned wrong = (reading.number ^ number) % frame_format::numbers; wrong != 0;
         wrong &= wrong - 1)
        sum += reading.certainty[__builtin_ctz(wrong)];
    return sum;
}

} // namespace

unsigned frame_counter::frames_since(const placed_reading& earlier) const
{
    return (d_readings.back().place - earlier.place + d_frame_samples / 2) /
           d_frame_samples;
}

//! The same from all readings, if the last frame has \p number.
double frame_counter::doubt(unsigned number) const
{
    double sum = 0;
    for (const placed_reading& each : d_readings)
        sum += odds_against(each.reading, number - frames_since(each));
    return sum;
}

std::optional<unsigned> frame_counter::count(const number_reading& reading,
                                             std::int64_t place)
{
    if (d_readings.size() == readings_kept)
        d_readings.pop_front();
    // After a gap or a pause, the samples no longer tell how many frames have passed.
    if (!d_readings.empty()) {
        const std::int64_t rest = (place - d_readings.back().place) % d_frame_samples;
        if (std::min(rest, d_frame_samples - rest) > d_frame_samples / 64)
            d_readings.clear();
    }
    d_readings.push_back({ reading, place });

    unsigned best = reading.number;
    for (const placed_reading& each : d_readings)
        if (const unsigned number = each.reading.number + frames_since(each);
            number != best && doubt(number) < doubt(best))
            best = number;
    if (odds_against(reading, best) > sure) {
        d_readings.erase(d_readings.begin(), d_readings.end() - 1);
        best = reading.number;
    }
    const double least = doubt(best) + sure;
    for (unsigned step = 1; step < frame_format::numbers; step *= 2)
        if (doubt(best + step) < least || doubt(best - step) < least)
            return std::nullopt;
    return best % frame_format::numbers;
}

} // namespace gr::movant
