// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/scheduler.h"
#include "core/base/median.h"
#include "core/base/units.h"
#include "core/beamforming/transceiver.h"
#include "core/beamforming/zero_forcing.h"
#include "dsp/downlink/noise_profile.h"

namespace gr::movant {
namespace {

// At a fixed rate, beams cost more than a frame, and fresher ones would gain nothing.
constexpr double design_interval_s = 0.01;

// Groups are compared on every so many subcarriers.
constexpr int trial_spacing = 12;

// Fairness holds over this many frames. The users count as if a packet of all of them had
// some bytes more, so that one at the edge of reach takes little, and a deaf one nothing.
constexpr double fairness_frames = 32, extra_bytes = 100;

// The rates carry about log2(1 + SINR / gap), up to a margin above the top threshold.
constexpr double shannon_gap_db = 5,
                 useful_db = rate_table[coded_rates - 1].threshold_db + 3;

// Zero forcing would spend a beam's power on its faded subcarriers, which the code
// bridges.
constexpr float max_bin_power = 4; // against the median

//! The shares of the power, in [0, 1], that maximise sum(weights log(1 + sinrs shares /
//! gap)), where \p sinrs are those at the whole power. It is water-filling with a
//! ceiling.
Eigen::ArrayXd water_filling(const Eigen::ArrayXd& weights, const Eigen::ArrayXd& sinrs)
{
    const Eigen::ArrayXd floors = from_db(shannon_gap_db) / sinrs,
                         ceilings = from_db(useful_db) / sinrs;
    Eigen::ArrayXd shares;
    double low = 0, high = ((1 + floors) / weights).maxCoeff();
    for (int halving = 0; halving < 50; ++halving) {
        const double level = (low + high) / 2;
        shares = (level * weights - floors).max(0).min(ceilings);
        (shares.sum() > 1 ? high : low) = level;
    }
    return shares / shares.sum();
}

//! Each user's effective SINR, for a noise of 1 over all the bins.
Eigen::ArrayXd effective_sinrs(const std::vector<complex_matrix>& channels,
                               const std::vector<complex_matrix>& weights)
{
    Eigen::ArrayXXf by_bin(channels.size(), channels[0].rows());
    for (std::size_t bin = 0; bin < channels.size(); ++bin)
        by_bin.row(bin) =
            precoded_sinr(channels[bin], weights[bin], 1.0 / channels.size())
                .cast<float>()
                .transpose();
    return Eigen::ArrayXd::NullaryExpr(by_bin.cols(), [&](Eigen::Index k) {
        return floored(effective_sinr(by_bin.col(k)));
    });
}

//! Scales each beam to a power of 1 over all the bins.
void normalise_beams(std::vector<complex_matrix>& weights)
{
    Eigen::ArrayXf powers(weights.size());
    for (Eigen::Index k = 0; k < weights[0].cols(); ++k) {
        for (std::size_t bin = 0; bin < weights.size(); ++bin)
            powers[bin] = weights[bin].col(k).squaredNorm() + 1e-30;
        const Eigen::ArrayXf limited = powers.min(max_bin_power * median(powers));
        const Eigen::ArrayXf scales = (limited / limited.sum() / powers).sqrt();
        for (std::size_t bin = 0; bin < weights.size(); ++bin)
            weights[bin].col(k) *= scales[bin];
    }
}

void scale_beams(std::vector<complex_matrix>& weights, const Eigen::ArrayXd& powers)
{
    const real_vector amplitudes = powers.sqrt();
    for (complex_matrix& each : weights)
        each = each * amplitudes.asDiagonal();
}

} // namespace

void check_precoder(regularization kind,
                    const packet_format& packets,
                    const drop& users,
                    const downlink_format& format)
{
    if (kind == regularization::sum_rate)
        throw bad_value("regularization",
                        "\"sum_rate\" may leave users unserved, and the downlink is to "
                        "reach them all; use \"mmse\"");
    // Adaptive users take turns if they are too many.
    if (is_zero_forcing(kind) && !packets.adaptive())
        require_enough_chains(
            users,
            { format.ports(), format.sweep.elements > 1 ? "subarrays" : "antennas" });
}

scheduler::scheduler(const downlink_format& format,
                     const csi_store& reports,
                     double sample_rate_hz,
                     const packet_format& packets)
    : d_format(format),
      d_reports(reports),
      d_packets(packets),
      d_frames_between_designs(design_interval_s * sample_rate_hz /
                               format.frame_samples()),
      d_controls(format.streams),
      d_mean_bytes(format.streams)
{
}

//! Users x ports on every so many bins. A report is in units of the noise, for one port's
//! share of the power. Sub-bands make it diagonal, and zero forcing is then the paper's
//! split of the power that gives all users one SNR.
std::vector<complex_matrix> scheduler::channels(const std::vector<int>& users,
                                                int spacing) const
{
    std::vector<complex_matrix> by_bin(
        d_format.bins() / spacing, complex_matrix::Zero(users.size(), d_format.ports()));
    for (std::size_t row = 0; row < users.size(); ++row) {
        const complex_matrix& reported = *d_reports.channel(users[row], d_frame);
        const int first_port = d_format.subbands > 1 ? users[row] : 0;
        for (std::size_t i = 0; i < by_bin.size(); ++i)
            by_bin[i].row(row).segment(first_port, reported.rows()) =
                reported.col(i * spacing + spacing / 2);
    }
    return by_bin;
}

double scheduler::snr_alone(int user) const
{
    return d_reports.channel(user, d_frame)->squaredNorm() * d_format.ports() /
           d_format.bins();
}

double scheduler::priority(int user) const
{
    return 1 / (d_mean_bytes[user] + extra_bytes / d_format.streams);
}

std::optional<frame_plan> scheduler::fixed_plan(const std::vector<int>& ready, int rate)
{
    // A user that would get no packet even with all the power must not drag the rest
    // down. Without a code, the losses rise slowly below the threshold.
    const double hopeless_db =
        rate_table[rate].threshold_db - (rate_table[rate].coded() ? 0 : 3.3);
    std::vector<int> users;
    std::copy_if(ready.begin(), ready.end(), std::back_inserter(users), [&](int user) {
        return to_db(snr_alone(user)) > hopeless_db;
    });
    if (users.empty())
        users = ready;
    if (users == d_planned_users &&
        (d_reports.revision() == d_planned_revision ||
         d_frame - d_planned_frame <= d_frames_between_designs))
        return std::nullopt;
    d_planned_users = users;
    d_planned_frame = d_frame;
    d_planned_revision = d_reports.revision();
    frame_plan made;
    for (; !users.empty(); users.pop_back())
        try {
            made.weights =
                subcarrier_weights(channels(users, 1), d_kind, d_format.ports(), 1);
            break;
        } catch (const singular_channel& error) {
            if (!error.users.empty())
                std::swap(users[error.users.back()], users.back());
        }
    for (const int user : users)
        made.grants.push_back({ user, rate });
    return made;
}

//! The precoder's beams, at fair powers. It has no grants if there are no such beams.
frame_plan scheduler::share_power(const std::vector<int>& users, int spacing) const
{
    const int count = users.size();
    const std::vector<complex_matrix> reported = channels(users, spacing);
    frame_plan made;
    try {
        made.weights = subcarrier_weights(reported, d_kind, d_format.ports(), 1);
    } catch (const singular_channel&) {
        return made;
    }
    normalise_beams(made.weights);
    scale_beams(made.weights,
                Eigen::ArrayXd::Constant(count, 1.0 * d_format.ports() / count));
    Eigen::ArrayXd sinrs = count * effective_sinrs(reported, made.weights),
                   priorities(count);
    for (int k = 0; k < count; ++k) {
        sinrs[k] *= from_db(d_controls[users[k]].mean_error_db(count));
        priorities[k] = priority(users[k]);
    }
    const Eigen::ArrayXd shares = water_filling(priorities, sinrs);
    if (!(shares > 0).all())
        return made;
    scale_beams(made.weights, count * shares);
    sinrs = effective_sinrs(reported, made.weights);
    for (int k = 0; k < count; ++k) {
        made.grants.push_back({ users[k], 0, count, to_db(sinrs[k]) });
        d_controls[users[k]].choose(made.grants.back());
    }
    return made;
}

//! Users join in the order of what each is worth alone, if the group gains by it.
frame_plan scheduler::fair_plan(std::vector<int> ready)
{
    const auto worth = [&](const std::vector<grant>& grants) {
        double sum = 0;
        for (const grant& each : grants)
            sum += each.bytes * priority(each.user);
        return sum;
    };
    std::vector<double> worth_alone(d_format.streams);
    for (const int user : ready) {
        grant alone{ user, 0, 1, to_db(floored(snr_alone(user))) };
        d_controls[user].choose(alone);
        if (d_mean_bytes[user] == 0)
            d_mean_bytes[user] = alone.bytes / ready.size();
        worth_alone[user] = worth({ alone });
    }
    std::stable_sort(ready.begin(), ready.end(), [&](int a, int b) {
        return worth_alone[a] > worth_alone[b];
    });
    std::vector<int> group;
    double best = -1;
    for (const int user : ready) {
        group.push_back(user);
        if (const frame_plan tried = share_power(group, trial_spacing);
            !tried.grants.empty() && worth(tried.grants) > best)
            best = worth(tried.grants);
        else
            group.pop_back();
    }
    frame_plan made;
    for (; !group.empty() && made.grants.empty(); group.pop_back())
        made = share_power(group, 1);

    for (const int user : ready)
        d_mean_bytes[user] *= 1 - 1 / fairness_frames;
    for (const grant& each : made.grants) {
        d_mean_bytes[each.user] += each.bytes / fairness_frames;
        d_controls[each.user].sent(each, d_frame);
    }
    return made;
}

std::optional<frame_plan>
scheduler::plan(const std::vector<int>& ready, regularization kind, std::int64_t frame)
{
    d_kind = kind;
    d_frame = frame;
    if (d_packets.adaptive())
        return fair_plan(ready);
    return fixed_plan(ready, rate_of(d_packets));
}

} // namespace gr::movant
