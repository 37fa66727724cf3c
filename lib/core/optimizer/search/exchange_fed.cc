// SPDX-License-Identifier: GPL-3.0-or-later
// Coordinate exchange behind a feed. A jump changes one column of the chains' channel.
#include "core/base/progress.h"
#include "core/beamforming/analog.h"
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/placement/assignment.h"

namespace gr::movant {
namespace {

// So many of the best-scored points get their exact value: few after the beamformer's
// ranking, and more after the gradient's, which is only a first-order guess.
constexpr int checked_ranked_points = 3, checked_points = 48;

//! A gradient by each column's gain, from that \p by_field of the chain that it feeds.
complex_vector by_gains(const complex_matrix& channel, const complex_vector& by_field)
{
    return product(by_field.transpose(), channel).row(0);
}

real_vector sums_by_point(const real_vector& by_column, int elements)
{
    return by_column.reshaped(elements, by_column.size() / elements).colwise().sum();
}

//! One drop, as its subarrays jump.
class fed_drop
{
public:
    fed_drop(const transceiver& transceiver,
             candidate_drop& drop,
             const std::vector<int>& chosen,
             int elements)
        : d_feed(*transceiver.feed()),
          d_beamformer(transceiver.beamformer()),
          d_drop(drop),
          d_elements(elements),
          d_beam_parameters(
              drop.parameters.tail(drop.parameters.size() - d_feed.phase_count()))
    {
        if (!d_feed.phase_bits()) {
            d_gains = d_feed.gains(drop.points_m, {});
            d_contributions = contributions();
        }
        d_chains = d_feed.chain_channel(
            chosen_columns(drop.channel, chosen, elements),
            d_feed.gains(reordered(drop.points_m, chosen),
                         drop.parameters.head(d_feed.phase_count())));
    }

    double value() const { return value_of(d_chains); }

    //! Takes subarray \p m out of its chain, and scores each point for it.
    real_vector lift(Eigen::Index m, int from_point, bool ranked)
    {
        d_chain = m * d_elements / d_feed.antennas_per_chain;
        d_rest = d_chains.col(d_chain) - contribution(from_point, phases_of(m));
        if (!ranked || d_feed.phase_bits()) {
            value_gradient gradient;
            d_beamformer.smooth_value(d_chains, d_beam_parameters, &gradient);
            const complex_vector by_field = gradient.by_channel.col(d_chain);
            d_by_gain = by_gains(d_drop.channel, by_field);
        }
        // Phase shifters turn each element's wave to where it raises the value most.
        if (!ranked)
            return sums_by_point(
                d_feed.phase_bits() ? real_vector(d_by_gain.cwiseAbs2().cwiseSqrt())
                                    : real_vector(d_by_gain.cwiseProduct(d_gains).real()),
                d_elements);
        if (d_feed.phase_bits()) {
            const double amplitude = 1 / std::sqrt(d_feed.antennas_per_chain);
            Eigen::ArrayXd factors =
                d_by_gain.cwiseAbs2(); // apart, so that the next is vectorised
            factors = amplitude / (factors.sqrt() + 1e-300);
            d_gains = d_by_gain.conjugate().array() * factors;
            d_contributions = contributions();
        }
        const scratch_matrix columns = d_contributions.colwise() + d_rest;
        return d_beamformer.rank(
            d_chains, d_beam_parameters, { false, d_chain, columns });
    }

    //! With the lifted subarray at \p point.
    double value_at(int point)
    {
        d_trial = d_chains;
        d_trial.col(d_chain) = d_rest + contribution(point, phases_at(point));
        return value_of(d_trial);
    }

    void land(Eigen::Index m, int point)
    {
        phases_of(m) = phases_at(point);
        d_chains.col(d_chain) = d_rest + contribution(point, phases_of(m));
    }

private:
    double value_of(const complex_matrix& chains) const
    {
        return d_beamformer.smooth_value(chains, d_beam_parameters, nullptr);
    }

    //! Empty without phase shifters, as is the next.
    Eigen::VectorBlock<real_vector> phases_of(Eigen::Index m)
    {
        const int count = d_feed.phase_bits() ? d_elements : 0;
        return d_drop.parameters.segment(m * count, count);
    }

    real_vector phases_at(int point) const
    {
        const std::optional<int> bits = d_feed.phase_bits();
        return bits
                   ? quantized(
                         -d_by_gain.segment(point * d_elements, d_elements).array().arg(),
                         *bits)
                   : real_vector();
    }

    complex_vector contribution(int point, const real_vector& phases_rad) const
    {
        if (!d_feed.phase_bits())
            return d_contributions.col(point);
        return d_drop.channel.middleCols(point * d_elements, d_elements)
            .lazyProduct(d_feed.gains({}, phases_rad));
    }

    //! A column for each point: what a subarray there adds to its chain's channel.
    complex_matrix contributions() const
    {
        complex_matrix each(d_drop.channel.rows(), d_drop.points_m.rows());
        for (Eigen::Index k = 0; k < each.rows(); ++k) {
            const complex_vector fed =
                d_drop.channel.row(k).transpose().cwiseProduct(d_gains);
            const auto by_element = fed.reshaped(d_elements, each.cols());
            each.row(k) = by_element.row(0);
            for (int e = 1; e < d_elements; ++e)
                each.row(k) += by_element.row(e);
        }
        return each;
    }

    const feed& d_feed;
    const beamformer& d_beamformer;
    candidate_drop& d_drop;
    const int d_elements;
    const real_vector d_beam_parameters;
    complex_vector d_gains; //!< Of each element at each point, as is the next.
    complex_vector d_by_gain;
    complex_matrix d_contributions, d_chains, d_trial;
    Eigen::Index d_chain = 0; //!< Of the lifted subarray.
    complex_vector d_rest;    //!< That chain's channel without it.
};

} // namespace

void exchange_fed(const transceiver& transceiver,
                  std::vector<candidate_drop>& candidates,
                  occupancy& occupied,
                  const exchange_options& options)
{
    std::vector<fed_drop> drops;
    drops.reserve(candidates.size());
    double best = 0;
    for (candidate_drop& drop : candidates)
        best += drops.emplace_back(transceiver, drop, occupied.chosen, options.elements)
                    .value();
    // A sum of traces would be ruled by the worst drop, and the utility is their mean.
    const bool ranked = transceiver.beamformer().offers_trace() && drops.size() == 1;
    const int checked = ranked ? checked_ranked_points : checked_points;

    bool moved = true;
    progress_mark sweep_mark("sweep");
    for (int sweep = 0; sweep < options.sweeps && std::exchange(moved, false); ++sweep) {
        sweep_mark.next();
        for (const int m : options.jumping(occupied)) {
            options.poll();
            real_vector scores = real_vector::Zero(candidates[0].points_m.rows());
            for (fed_drop& drop : drops)
                scores += drop.lift(m, occupied.chosen[m], ranked);
            std::optional<int> target;
            for (const int point : occupied.best_free(m, scores, checked)) {
                double value = 0;
                for (fed_drop& drop : drops)
                    value += drop.value_at(point);
                if (value > best * (1 + 1e-9)) {
                    best = value;
                    target = point;
                }
            }
            if (!target)
                continue;
            for (fed_drop& drop : drops)
                drop.land(m, *target);
            occupied.chosen[m] = *target;
            moved = true;
        }
    }
}

real_vector align_with_field(const complex_matrix& channel,
                             const complex_vector& field,
                             occupancy& occupied,
                             int elements)
{
    const complex_vector by_gain =
        by_gains(channel, equalized_gain_by_field(field).stableNormalized());
    const real_vector scores = sums_by_point(by_gain.cwiseAbs2().cwiseSqrt(), elements);
    real_vector phases_rad(occupied.chosen.size() * elements);
    for (std::size_t m = 0; m < occupied.chosen.size(); ++m) {
        const std::vector<int> best = occupied.best_free(m, scores, 1);
        occupied.chosen[m] = best.empty() ? occupied.chosen[m] : best[0];
        phases_rad.segment(m * elements, elements) =
            -by_gain.segment(occupied.chosen[m] * elements, elements).array().arg();
    }
    return phases_rad;
}

} // namespace gr::movant
