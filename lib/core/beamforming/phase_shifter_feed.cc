// SPDX-License-Identifier: GPL-3.0-or-later
// A phase shifter on each antenna. The phases are raised by gradient ascent through any
// beamformer, and then rounded.
#include "core/base/interruption.h"
#include "core/base/quasi_newton.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/feed.h"

namespace gr::movant {
namespace {

constexpr int phase_starts = 8, roundings = 4, max_state_sweeps = 50;

// Of D. Behind several chains, each state that is tried takes a precoder.
constexpr int quickly_rounded_entries = 1024;

class shifter_network : public feed
{
public:
    shifter_network(chain_count given, int antennas_on_each, int bits)
        : feed(given, antennas_on_each), d_bits(bits)
    {
    }

    complex_vector gains(const layout&, const real_vector& phases_rad) const override
    {
        return phase_weights(phases_rad, antennas_per_chain);
    }

    void differentiate(const complex_vector& by_log_gain,
                       value_gradient& gradient) const override
    {
        gradient.by_parameter = -by_log_gain.imag();
    }

    std::optional<int> phase_bits() const override { return d_bits; }

    real_vector best_phases_rad(const complex_matrix& channel,
                                const beamformer& behind) const override
    {
        random_source random(0, purpose::search);
        real_vector best;
        double best_value = -1;
        const bool few_optima = channel.rows() == 1,
                   slow = chains.count > 1 && channel.size() > quickly_rounded_entries;
        for (int start = 0; start < (few_optima ? 1 : phase_starts); ++start) {
            const real_vector first_rad = starting_phases(channel, start, random);
            const real_vector ideal =
                ascended(channel,
                         behind,
                         joined(first_rad,
                                behind.best_parameters(
                                    chain_channel(channel, gains({}, first_rad)))));
            for (real_vector trial :
                 rotated_for_rounding(ideal, slow ? 1 : roundings, random)) {
                if (d_bits > 0)
                    trial = best_states_near(channel, behind, trial);
                if (const double value =
                        smooth_value(behind, channel, {}, trial, nullptr);
                    value > best_value || best.size() == 0) {
                    best_value = value;
                    best = trial;
                }
            }
        }
        return best.head(phase_count());
    }

    real_vector refined_phases_rad(const complex_matrix& channel,
                                   const beamformer& behind,
                                   const real_vector& parameters) const override
    {
        return (d_bits > 0 ? best_states_near(channel, behind, parameters)
                           : ascended(channel, behind, parameters))
            .head(phase_count());
    }

private:
    //! Each chain's beam points at a mixture of the users. Where there are several
    //! chains, every other start deals them one user each.
    real_vector
    starting_phases(const complex_matrix& channel, int start, random_source& random) const
    {
        const Eigen::Index users = channel.rows();
        const bool dealt = chains.count > 1 && start % 2 == 0;
        const std::vector<int> turns =
            dealt ? shuffled(std::max<int>(users, chains.count), random)
                  : std::vector<int>();
        real_vector phases_rad(phase_count());
        for (Eigen::Index chain = 0; chain < chains.count; ++chain) {
            const complex_matrix own =
                channel.middleCols(chain * antennas_per_chain, antennas_per_chain);
            complex_vector mixture = complex_vector::Ones(users);
            if (dealt)
                mixture = complex_vector::Unit(users, turns[chain] % users);
            else if (start == 1) // takes out the common phases of users in one beam
                mixture =
                    own.lazyProduct(own.row(0).adjoint()).unaryExpr([](complex overlap) {
                        return std::polar(1.0, -std::arg(overlap));
                    });
            else if (start > 1)
                for (complex& share : mixture)
                    share = std::polar(1.0, random.uniform(0, two_pi));
            phases_rad.segment(chain * antennas_per_chain, antennas_per_chain) =
                phases_towards(own, mixture);
        }
        return phases_rad;
    }

    //! The local optimum for ideal shifters, and for the beamformer's parameters.
    real_vector ascended(const complex_matrix& channel,
                         const beamformer& behind,
                         real_vector parameters) const
    {
        value_gradient gradient;
        const auto value_of = [&](const real_vector& x, real_vector& by_x) {
            const double value = smooth_value(behind, channel, {}, x, &gradient);
            by_x = gradient.by_parameter;
            return value;
        };
        descent_limits limits;
        limits.tolerance = 1e-7;
        return ascend_utility(
            *behind.utility, value_of, std::move(parameters), channel.cols(), limits);
    }

    //! A chain's common phase changes nothing for ideal shifters, but does change how
    //! they round. One chain tries a few evenly. Several try those of least error, and
    //! then any.
    std::vector<real_vector> rotated_for_rounding(const real_vector& parameters,
                                                  int count,
                                                  random_source& random) const
    {
        const double states = 1 << d_bits;
        std::vector<real_vector> rotated(d_bits > 0 ? count : 1, parameters);
        for (int i = 0; d_bits > 0 && i < count; ++i) {
            for (Eigen::Index n = 0; n < phase_count(); n += antennas_per_chain) {
                auto own_rad = rotated[i].segment(n, antennas_per_chain);
                own_rad.array() +=
                    (chains.count == 1 ? two_pi * i / count
                     : i == 0          ? -std::arg(gains({}, states * own_rad).sum())
                                       : random.uniform(0, two_pi)) /
                    states;
            }
        }
        return rotated;
    }

    //! Rounds, and then steps one shifter at a time up or down by a state, while that
    //! helps.
    real_vector best_states_near(const complex_matrix& channel,
                                 const beamformer& behind,
                                 real_vector parameters) const
    {
        const double step_rad = two_pi / (1 << d_bits);
        const real_vector others = parameters.tail(parameters.size() - phase_count());
        auto phases_rad = parameters.head(phase_count());
        phases_rad = quantized(phases_rad, d_bits);
        complex_vector fed = gains({}, phases_rad);
        complex_matrix now = chain_channel(channel, fed), trial = now;
        double best = behind.smooth_value(now, others, nullptr);
        bool moved = true;
        for (int sweep = 0; sweep < max_state_sweeps && std::exchange(moved, false);
             ++sweep) {
            for (Eigen::Index n = 0; n < fed.size(); ++n) {
                allow_interruption(2.0 * now.size() * now.cols());
                const Eigen::Index chain = n / antennas_per_chain;
                for (const double rotation_rad : { step_rad, -step_rad }) {
                    const complex rotated = fed[n] * std::polar(1.0, rotation_rad);
                    trial.col(chain) =
                        now.col(chain) + channel.col(n) * (rotated - fed[n]);
                    if (const double reached =
                            behind.smooth_value(trial, others, nullptr);
                        reached > best * (1 + 1e-12)) {
                        best = reached;
                        now.col(chain) = trial.col(chain);
                        fed[n] = rotated;
                        phases_rad[n] += rotation_rad;
                        moved = true;
                    }
                }
                trial.col(chain) = now.col(chain);
            }
        }
        return parameters;
    }

    int d_bits;
};

} // namespace

feed_pointer phase_shifter_feed(chain_count chains, int antennas_per_chain, int bits)
{
    return std::make_shared<shifter_network>(chains, antennas_per_chain, bits);
}

real_vector best_analog_phases(const complex_matrix& channel, int bits)
{
    return shifter_network(1, channel.cols(), bits)
        .best_phases_rad(channel, *shared_beam({ drop(channel.rows()), 1, 1, 1 }));
}

} // namespace gr::movant
