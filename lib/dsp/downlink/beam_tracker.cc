// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/beam_tracker.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/feed.h"
#include "core/beamforming/phase_shifters.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {
namespace {

// Between two sweeps, in their lengths.
constexpr int min_interval = 2, max_interval = 64;

// A sweep is due once a user's amplitude is 1 dB off, and more than its noise.
constexpr double gain_tolerance = 0.12, gain_noise = 0.3;

// A new beam costs a frame, and the hybrid link a round trip too.
constexpr double min_improvement_db = 0.3;

// The stream waits this long for a design, so that a small one is there at once.
constexpr std::chrono::microseconds usual_design_time{ 500 };

constexpr int failures_for_a_fault = 4;
constexpr std::size_t remembered_sweeps = 256;

double rms(const complex_matrix& channel)
{
    return std::sqrt(channel.cwiseAbs2().mean());
}

complex_matrix at_reported_bins(const link_report& report)
{
    return report.channel(Eigen::all, sweep_format::reported_bins);
}

//! A chain's common phase changes nothing.
real_vector from_first_elements(real_vector phases_rad, int elements)
{
    for (Eigen::Index n = 0; n < phases_rad.size(); n += elements)
        phases_rad.segment(n, elements).array() -= double(phases_rad[n]);
    return phases_rad;
}

//! \p channel has the users' rows on one subcarrier after another. The result is empty if
//! \p present_rad is nearly as good.
real_vector better_phases(const downlink_format& format,
                          const complex_matrix& channel,
                          int users,
                          const real_vector& present_rad)
{
    const int chains = format.antennas, elements = format.sweep.elements;
    const radio_link link(drop(users), chains, chains, 1);
    const beamformer_pointer behind = across_subcarriers(
        chains == 1 ? shared_beam(link)
                    : linear_precoder(link, regularization::mmse, false));
    const feed_pointer shifters = phase_shifter_feed(chains, elements, format.phase_bits);
    const auto value_db = [&](const real_vector& phases_rad) {
        return to_db(shifters->smooth_value(*behind, channel, {}, phases_rad, nullptr));
    };
    const real_vector best_rad = shifters->best_phases_rad(channel, *behind);
    return value_db(best_rad) > value_db(present_rad) + min_improvement_db
               ? from_first_elements(best_rad, elements)
               : real_vector();
}

} // namespace

beam_tracker::beam_tracker(const downlink_format& format, csi_store& reports)
    : d_format(format),
      d_sweep(format.sweep),
      d_reports(reports),
      d_users(format.streams),
      d_beam_rad(real_vector::Zero(format.antennas * d_sweep.elements)),
      d_state_rad(d_beam_rad)
{
}

//! Without \p reference_rad, the user has passed over a sweep.
void beam_tracker::judge(const link_report& report, const real_vector* reference_rad)
{
    user_state& user = d_users[report.user];
    const sweep_outcome outcome = reference_rad ? check_sweep(report.swept,
                                                              at_reported_bins(report),
                                                              d_sense * *reference_rad)
                                                : sweep_outcome::unreported;
    if (outcome == sweep_outcome::reversed) {
        d_sense = -d_sense;
        d_design = {};
    } else if (outcome != sweep_outcome::sound) {
        if (++user.failures == 1 || reference_rad) // which says more
            user.outcome = outcome;
        return;
    }
    user.swept = report.swept;
    user.noise_amplitude = std::sqrt(report.noise_power);
    user.failures = 0;
    user.changed = false;
    d_has_news = true;
}

void beam_tracker::enter(const link_report& report, std::int64_t frame)
{
    user_state& user = d_users[report.user];
    const std::int64_t previous = std::exchange(user.heard, frame);
    const auto own = d_references_rad.find(frame),
               next = d_references_rad.upper_bound(previous);
    const bool swept = own != d_references_rad.end() && report.swept.size() > 0;
    if (swept ||
        (previous >= 0 && next != d_references_rad.end() && next->first <= frame))
        judge(report, swept ? &own->second : nullptr);

    if (frame < d_state_since || d_state_rad != d_beam_rad)
        return;
    const double noise = std::sqrt(report.noise_power),
                 gain = noise * rms(at_reported_bins(report));
    if (swept && user.failures == 0)
        user.expected_gain = gain;
    if (std::abs(gain - user.expected_gain) >
        gain_tolerance * user.expected_gain + gain_noise * noise)
        user.changed = true;
}

std::int64_t beam_tracker::request_sweep(std::int64_t now)
{
    d_requested = true;
    return now + d_sweep.frames() - 1;
}

void beam_tracker::forget(std::int64_t now)
{
    for (user_state& user : d_users) {
        user.swept.resize(0, 0);
        user.in_beam = false;
    }
    d_references_rad.clear();
    d_design = {};
    d_search_interval = 1;
    request_sweep(now);
}

bool beam_tracker::serves(int user) const
{
    return d_users[user].in_beam || d_users[user].failures >= failures_for_a_fault;
}

std::string beam_tracker::fault() const
{
    for (const user_state& user : d_users)
        if (user.failures >= failures_for_a_fault)
            return explanation(user.outcome);
    return {};
}

//! On a thread of its own, since a large array's takes longer than a radio's buffer
//! lasts.
void beam_tracker::start_design(std::int64_t frame)
{
    std::vector<int> users;
    for (int user = 0; user < d_format.streams; ++user)
        if (d_users[user].swept.size() > 0 && d_reports.heard(user, frame))
            users.push_back(user);
    if (users.empty())
        return;
    const int count = users.size(), bins = sweep_format::reported_bins.size();
    complex_matrix channel(count * bins, d_beam_rad.size());
    for (int row = 0; row < count * bins; ++row)
        channel.row(row) = d_users[users[row % count]].swept.col(row / count);
    d_design = std::async(
        std::launch::async,
        [&format = d_format,
         users,
         channel,
         present_rad = real_vector(d_sense * d_beam_rad)] {
            return design{ users,
                           better_phases(format, channel, users.size(), present_rad) };
        });
}

void beam_tracker::adopt(design made)
{
    // One chain has no nulls to spoil, so its users' reports still serve.
    d_reports_hold = d_format.antennas == 1 && d_state_rad == d_beam_rad &&
                     std::all_of(made.users.begin(), made.users.end(), [&](int k) {
                         return d_users[k].in_beam;
                     });
    if (made.phases_rad.size() > 0)
        d_beam_rad = d_sense * made.phases_rad;
    for (user_state& user : d_users)
        user.in_beam = false;
    for (const int k : made.users) {
        user_state& user = d_users[k];
        user.in_beam = true;
        if (d_state_rad != d_beam_rad || user.expected_gain == 0)
            user.expected_gain =
                user.noise_amplitude *
                rms(behind_phases(user.swept, d_sense * d_beam_rad, d_sweep.elements));
    }
}

bool beam_tracker::is_sweep_due(std::int64_t frame) const
{
    const std::int64_t idle_frames = frame - d_sweep_end - 1;
    int interval = max_interval, heard = 0;
    for (int k = 0; k < d_format.streams; ++k) {
        const user_state& user = d_users[k];
        if (!d_reports.heard(k, frame)) {
            interval = std::min(interval, d_search_interval);
            continue;
        }
        ++heard;
        if (user.heard < d_sweep_end || d_has_news || d_design.valid())
            return false;
        if (user.failures < failures_for_a_fault &&
            (user.changed || user.failures > 0 || !user.in_beam))
            interval = std::min(interval, min_interval);
    }
    // A frame between them lets a user be heard even if the shifters spoil every sweep.
    return heard == 0
               ? idle_frames >= 1
               : idle_frames >= std::max(interval, min_interval) * d_sweep.frames();
}

void beam_tracker::begin_sweep(std::int64_t frame)
{
    int heard = 0;
    for (int k = 0; k < d_format.streams; ++k)
        heard += d_reports.heard(k, frame).has_value();
    // A user that is not heard may stand in a null of the beam.
    d_searched = heard < d_format.streams && (heard == 0 || !d_searched);
    d_search_interval = heard == 0 || heard == d_format.streams
                            ? min_interval
                            : std::min(2 * d_search_interval, max_interval);
    real_vector reference_rad = d_beam_rad;
    if (d_searched) {
        for (double& phase_rad : reference_rad)
            phase_rad = d_random.uniform(0, two_pi);
        reference_rad = quantized(from_first_elements(reference_rad, d_sweep.elements),
                                  d_format.phase_bits);
        if (std::none_of(d_users.begin(), d_users.end(), [](const user_state& user) {
                return user.in_beam;
            }))
            d_beam_rad = reference_rad;
        d_reports_hold = false;
    }
    set_state(reference_rad, frame);
    d_sweep_end = request_sweep(frame);
    d_requested = false;
    // One that is cut short must not count as a failure.
    d_references_rad.erase(d_references_rad.lower_bound(frame), d_references_rad.end());
    d_references_rad[d_sweep_end] = reference_rad;
    if (d_references_rad.size() > remembered_sweeps)
        d_references_rad.erase(d_references_rad.begin());
}

void beam_tracker::set_state(const real_vector& phases_rad, std::int64_t frame)
{
    if (std::exchange(d_state_rad, phases_rad) == phases_rad)
        return;
    d_state_since = frame;
    if (!std::exchange(d_reports_hold, false))
        d_reports.forget(frame);
}

code_change beam_tracker::change_to(const real_vector& phases_rad, int state) const
{
    return {
        state * d_sweep.state_slots() * d_format.slot_samples() +
            sweep_format::tag_samples,
        phase_shifters(phases_rad.size(), d_format.phase_bits, {}).codes(phases_rad)
    };
}

shifter_plan beam_tracker::plan(std::int64_t frame, bool wait)
{
    if (!d_design.valid() && std::exchange(d_has_news, false))
        start_design(frame);
    const bool between_sweeps = frame > d_sweep_end || d_requested;
    if (between_sweeps && d_design.valid() &&
        (wait || d_design.wait_for(usual_design_time) == std::future_status::ready))
        adopt(d_design.get());
    if (between_sweeps && (d_requested || is_sweep_due(frame)))
        begin_sweep(frame);

    shifter_plan made;
    if (frame <= d_sweep_end) {
        made.sweep_part = d_sweep.frames() - (d_sweep_end - frame);
        for (int i = 0; i < d_sweep.probes_in(made.sweep_part); ++i) {
            const real_vector signs = sounding_signs(
                d_sweep.first_probe(made.sweep_part) + i, d_sweep.elements);
            made.changes.push_back(
                change_to(signs.replicate(d_format.antennas, 1).array().acos(), 2 * i));
            made.changes.push_back(change_to(d_state_rad, 2 * i + 1));
        }
    } else if (d_state_rad != d_beam_rad) {
        set_state(d_beam_rad, frame);
        made.changes.push_back(change_to(d_beam_rad, 0));
    }
    return made;
}

} // namespace gr::movant
