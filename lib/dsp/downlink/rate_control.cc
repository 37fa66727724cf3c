// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/rate_control.h"
#include "dsp/downlink/packet_codec.h"

#include <algorithm>

namespace gr::movant {
namespace {

// The share of a rate's packets that arrives is nearly a normal distribution function of
// the SINR, whose middle lies this far below the threshold.
constexpr double middle_db = 0.85, width_db = 0.65;

// How much one report counts.
constexpr double mean_gain = 0.25, variance_gain = 0.1, loss_gain = 0.1;

// One frame that a gap or a fade has spoilt must not slow many that follow.
constexpr double max_surprise_db = 6;
constexpr double lost_header_db = -10;

// A trial may waste a round trip, so it is made only once in many.
constexpr double round_trips_between_trials = 30;

double arriving_share(int rate, double sinr_db, double variance_db2)
{
    const double margin_db = sinr_db - rate_table[rate].threshold_db + middle_db;
    return std::erfc(-margin_db / std::sqrt(2 * (width_db * width_db + variance_db2))) /
           2;
}

} // namespace

rate_control::prediction_error rate_control::error_of(int group_size) const
{
    const auto known = d_errors.find(group_size);
    return known == d_errors.end() ? prediction_error{} : known->second;
}

void rate_control::choose(grant& planned) const
{
    const prediction_error error = error_of(planned.group_size);
    planned.rate = 0;
    planned.bytes = 0;
    for (int rate = 0; rate < coded_rates; ++rate) {
        const double bytes =
            packet_codec::capacity(rate, true) * (1 - d_unexplained_loss[rate]) *
            arriving_share(
                rate, planned.predicted_db + error.mean_db, error.variance_db2);
        if (bytes > planned.bytes) {
            planned.rate = rate;
            planned.bytes = bytes;
        }
    }
}

void rate_control::sent(const grant& used, std::int64_t frame)
{
    d_sent.push_back({ used, frame, used.predicted_db + mean_error_db(used.group_size) });
}

void rate_control::learn(std::int64_t frame,
                         double measured_db,
                         std::optional<double> arrived,
                         double round_trip_frames)
{
    const double memory_frames = round_trips_between_trials * round_trip_frames;
    for (double& loss : d_unexplained_loss)
        loss *= 1 - 1 / memory_frames;
    for (auto& [group_size, error] : d_errors)
        if (frame - error.frame > memory_frames)
            error = {};
    while (!d_sent.empty() && d_sent.front().frame < frame)
        d_sent.pop_front();
    if (d_sent.empty() || d_sent.front().frame != frame)
        return;

    const auto& [used, _, expected_db] = d_sent.front();
    measured_db = std::isnan(measured_db)
                      ? lost_header_db
                      : std::clamp(measured_db, lost_header_db, 200.0);
    const auto limited = [](double db) {
        return std::clamp(db, -max_surprise_db, max_surprise_db);
    };
    prediction_error& error = d_errors[used.group_size];
    const double surprise_db = measured_db - used.predicted_db - error.mean_db;
    error.mean_db += ++error.reports == 1 ? surprise_db
                                          : std::max(mean_gain, 1.0 / error.reports) *
                                                limited(surprise_db);
    // Against what was known a round trip ago, but not before anything was.
    if (error.reports > round_trip_frames)
        error.variance_db2 +=
            variance_gain *
            (std::pow(limited(measured_db - expected_db), 2) - error.variance_db2);
    error.frame = frame;

    if (const double due = arriving_share(used.rate, measured_db, 0);
        arrived && due > 0.5) {
        double& loss = d_unexplained_loss[used.rate];
        loss = std::max(loss + loss_gain * (1 - *arrived / due - loss), 0.0);
    }
}

} // namespace gr::movant
