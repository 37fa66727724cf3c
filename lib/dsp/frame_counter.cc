// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_counter.h"

namespace gr::movant {
namespace {

constexpr std::size_t readings_kept = 16;
constexpr double min_llr = 14; // odds of a million to one

//! The LLR that \p reading gives against \p number.
double llr_against(const soft_number& reading, unsigned number)
{
    double sum = 0;
    for (unsigned wrong = (reading.number ^ number) % frame_format::numbers; wrong != 0;
         wrong &= wrong - 1)
        sum += reading.llr[__builtin_ctz(wrong)];
    return sum;
}

} // namespace

unsigned frame_counter::frames_since(const timed_reading& earlier) const
{
    return (d_readings.back().start - earlier.start + d_frame_samples / 2) /
           d_frame_samples;
}

//! The same from all readings, if the last frame has \p number.
double frame_counter::total_llr_against(unsigned number) const
{
    double sum = 0;
    for (const timed_reading& each : d_readings)
        sum += llr_against(each.reading, number - frames_since(each));
    return sum;
}

std::optional<unsigned> frame_counter::count(const soft_number& reading,
                                             std::int64_t start)
{
    if (d_readings.size() == readings_kept)
        d_readings.pop_front();
    // After a gap or a pause, the samples no longer tell how many frames have passed.
    if (!d_readings.empty()) {
        const std::int64_t rest = (start - d_readings.back().start) % d_frame_samples;
        if (std::min(rest, d_frame_samples - rest) > d_frame_samples / 64)
            d_readings.clear();
    }
    d_readings.push_back({ reading, start });

    unsigned best = reading.number;
    for (const timed_reading& each : d_readings)
        if (const unsigned number = each.reading.number + frames_since(each);
            number != best && total_llr_against(number) < total_llr_against(best))
            best = number;
    if (llr_against(reading, best) > min_llr) {
        d_readings.erase(d_readings.begin(), d_readings.end() - 1);
        best = reading.number;
    }
    const double min_rival_llr = total_llr_against(best) + min_llr;
    for (unsigned step = 1; step < frame_format::numbers; step *= 2)
        if (total_llr_against(best + step) < min_rival_llr ||
            total_llr_against(best - step) < min_rival_llr)
            return std::nullopt;
    return best % frame_format::numbers;
}

} // namespace gr::movant
