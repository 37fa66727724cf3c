// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/impairments/resampler.h"

namespace gr::movant {
namespace {

// Linear interpolation between this many filters errs by -100 dB, far less than they do.
constexpr int tabulated_fractions = 256;
constexpr std::int64_t stale_samples = 4096; // kept, so that the rest is seldom moved

template <typename Taps>
std::vector<Taps> tabulate_taps()
{
    std::vector<Taps> table(tabulated_fractions + 1);
    for (int row = 0; row <= tabulated_fractions; ++row)
        table[row].reshaped(2, 2 * interpolator_reach) =
            fractional_delay(static_cast<double>(row) / tabulated_fractions)
                .cast<float>()
                .replicate(2, 1);
    return table;
}

} // namespace

resampler::resampler(double delay_samples, int slack_samples)
    : d_slack(slack_samples),
      d_buffer(interpolator_reach + slack_samples + std::ceil(delay_samples)),
      d_whole(interpolator_reach + slack_samples),
      d_fraction(std::ceil(delay_samples) - delay_samples)
{
    d_buffer.reserve(d_buffer.size() + slack_samples + 2 * stale_samples);
    if (d_fraction == 1) { // a delay too small to tell from 0
        d_fraction = 0;
        ++d_whole;
    }
}

void resampler::set_step(double inputs_per_output)
{
    d_whole_step = static_cast<std::int64_t>(inputs_per_output);
    d_fraction_step = inputs_per_output - d_whole_step;
}

void resampler::run(const sample* in, std::size_t count, std::vector<sample>& out)
{
    append(in, count);
    const std::int64_t end = readable_end();
    if (on_samples() && d_whole_step == 1 && d_whole < end) {
        out.insert(out.end(), d_buffer.begin() + d_whole, d_buffer.end());
        d_whole = end;
    }
    for (; d_whole < end; step())
        read(out.emplace_back());
}

void resampler::run_in_step(const sample* in, sample* out, std::size_t count)
{
    append(in, count);
    if (on_samples() && d_whole_step == 1) {
        std::copy_n(d_buffer.begin() + d_whole, count, out);
        d_whole += count;
        return;
    }
    for (std::size_t t = 0; t < count; ++t) {
        read(out[t]);
        d_drift += step() - 1;
        if (std::abs(d_drift) >= d_slack) {
            d_whole -= d_drift;
            d_drift = 0;
        }
    }
}

std::uint64_t resampler::skip(std::uint64_t count)
{
    const double step = d_whole_step + d_fraction_step,
                 before = d_whole + d_fraction - count,
                 outputs = std::max(std::ceil((readable_end() - before) / step), 0.0),
                 after = before + outputs * step;
    d_whole = std::floor(after);
    d_fraction = after - d_whole;
    return outputs;
}

void resampler::append(const sample* in, std::size_t count)
{
    // Twice the reach, since skip() may move the position back by that much.
    const std::int64_t stale = std::min<std::int64_t>(d_whole, d_buffer.size()) -
                               2 * interpolator_reach - d_slack;
    if (stale > stale_samples) {
        d_buffer.erase(d_buffer.begin(), d_buffer.begin() + stale);
        d_whole -= stale;
    }
    d_buffer.insert(d_buffer.end(), in, in + count);
}

std::int64_t resampler::readable_end() const
{
    return d_buffer.size() - (on_samples() ? 0 : interpolator_reach);
}

// Not returned, since the compiler passes a complex value through memory, in halves.
void resampler::read(sample& out)
{
    if (d_fraction == 0) {
        out = d_buffer[d_whole];
        return;
    }
    if (d_fraction != d_fraction_of_taps) {
        static const auto table = tabulate_taps<paired_taps>();
        const double position = d_fraction * tabulated_fractions;
        const int row = static_cast<int>(position);
        d_taps = table[row] +
                 static_cast<float>(position - row) * (table[row + 1] - table[row]);
        d_fraction_of_taps = d_fraction;
    }
    const Eigen::Map<const paired_taps> around(
        reinterpret_cast<const float*>(&d_buffer[d_whole - (interpolator_reach - 1)]));
    Eigen::Array4f sum = Eigen::Array4f::Zero();
    for (int pair = 0; pair < interpolator_reach; ++pair)
        sum += around.col(pair) * d_taps.col(pair);
    Eigen::Array2f::Map(reinterpret_cast<float*>(&out)) = sum.head<2>() + sum.tail<2>();
}

std::int64_t resampler::step()
{
    d_fraction += d_fraction_step;
    const int carry = d_fraction >= 1;
    d_fraction -= carry;
    d_whole += d_whole_step + carry;
    return d_whole_step + carry;
}

} // namespace gr::movant
