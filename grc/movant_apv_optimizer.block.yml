# SPDX-License-Identifier: GPL-3.0-or-later
# tools/derive writes this from tools/derive.d/apv_optimizer.yml.in.
id: movant_apv_optimizer
label: Antenna Position Optimizer
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: architecture
    label: Architecture
    dtype: enum
    default: digital
    options: [digital, analog, unprecoded, hybrid]
    option_labels: [Digital, Analog, Unprecoded, Hybrid]
-   id: link
    label: Link
    dtype: enum
    default: downlink
    options: [downlink, uplink]
    option_labels: [Downlink, Uplink]
    hide: ${ 'part' if link == 'downlink' else 'none' }
-   id: move
    label: Move
    dtype: enum
    default: both
    options: [both, base, users]
    option_labels: [Both ends, Base station, Users]
    hide: ${ 'part' if move == 'both' else 'none' }
-   id: objective
    label: Objective
    dtype: string
    default: min_sinr
    options: [min_sinr, sum_rate]
    option_labels: [Worst SINR, Sum rate]
    hide: ${ 'part' if architecture != 'analog' else 'all' }
-   id: user_weights
    label: User Weights
    dtype: real_vector
    default: '[]'
    hide: ${ 'part' if architecture != 'analog' else 'all' }
-   id: csi
    label: CSI
    dtype: enum
    default: instantaneous
    options: [instantaneous, statistical]
    option_labels: [Instantaneous, Statistical]
-   id: method
    label: Method
    dtype: enum
    default: auto
    options: [auto, paper]
    option_labels: [Best, The paper's]
-   id: regularization
    label: Precoder
    dtype: string
    default: auto
    options: [none, mmse, max_min, sum_rate, auto]
    option_labels: [Zero forcing, MMSE, Max-min, Sum rate, Automatic]
    hide: ${ 'part' if architecture != 'analog' and (link, objective) != ('downlink', 'sum_rate') else 'all' }
-   id: bandwidth_hz
    label: Bandwidth (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if architecture != 'analog' else 'all' }
-   id: phase_bits
    label: Phase Bits
    dtype: int
    default: '0'
    hide: ${ 'part' if architecture in ('analog', 'hybrid') else 'all' }
-   id: user_error_m
    label: User Error (m)
    dtype: real_vector
    default: '[0, 0, 0]'
    hide: part
-   id: position_error_m
    label: Position Error (m)
    dtype: real
    default: '0'
    hide: part
-   id: effort
    label: Effort
    dtype: real
    default: '1'
    hide: part
-   id: time_limit_s
    label: Time Limit (s)
    dtype: raw
    default: None
    hide: part
-   id: max_move_m
    label: Largest Move (m)
    dtype: raw
    default: None
    hide: part
-   id: min_gain_db
    label: Least Gain (dB)
    dtype: raw
    default: None
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: extrapolate
    label: Extrapolate
    dtype: bool
    default: 'False'
    hide: part
-   id: threads
    label: Threads
    dtype: raw
    default: None
    hide: part

inputs:
-   id: users
    domain: message
    optional: true
-   id: status
    domain: message
    optional: true

outputs:
-   id: positions
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ objective in ('min_sinr', 'sum_rate') }
- ${ regularization in ('none', 'mmse', 'max_min', 'sum_rate', 'auto') }
- ${ architecture == 'analog' or 0 <= bandwidth_hz <= 1e14 }
- ${ architecture not in ('analog', 'hybrid') or 0 <= phase_bits <= 16 }
- ${ len(user_error_m) == 3 and all(0 <= each <= 1e8 for each in user_error_m) }
- ${ 0 <= position_error_m <= 1e8 }
- ${ 0.01 <= effort <= 100000 }
- ${ time_limit_s is None or 0 <= time_limit_s <= 1e9 }
- ${ max_move_m is None or 0 <= max_move_m <= 1e8 }
- ${ min_gain_db is None or 0 <= min_gain_db <= 1000 }
- ${ 0 <= seed }
- ${ threads is None or 0 <= threads <= 1024 }
- ${ architecture == 'analog' or (link, objective) == ('downlink', 'sum_rate') or regularization not in ('auto', 'none') or (link, regularization) == ('uplink', 'auto') or scenario.stream_count <= scenario.antenna_count }
- ${ move != 'users' or any('array' in each for each in scenario.users) }
- ${ link == 'downlink' or architecture != 'analog' }
- ${ architecture == 'analog' or regularization != 'sum_rate' or objective == 'sum_rate' }
- ${ architecture == 'analog' or len(user_weights) == 0 or (objective == 'sum_rate' and len(user_weights) == scenario.user_count) }
- ${ architecture == 'analog' or len(user_weights) == 0 or 0 <= min(user_weights) and max(user_weights) > 0 }
- ${ architecture == 'analog' or bandwidth_hz == 0 or (objective == 'min_sinr' and not any(user_error_m) and position_error_m == 0) }
- ${ method == 'auto' or effort == 1 }
- ${ csi == 'instantaneous' or 'user_distribution' in scenario.to_dict() }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.apv_optimizer(
            ${scenario},
            architecture="${architecture}",
            link="${link}",
            move="${move}",
            objective=${objective if architecture != 'analog' else "'min_sinr'"},
            user_weights=${user_weights if architecture != 'analog' else []},
            csi="${csi}",
            method="${method}",
            regularization=${regularization if architecture != 'analog' else "'auto'"} if ('${link}', ${objective}) != ('downlink', 'sum_rate') else 'auto',
            bandwidth_hz=${bandwidth_hz if architecture != 'analog' else 0.0},
            phase_bits=${phase_bits if architecture in ('analog', 'hybrid') else 0},
            user_error_m=${user_error_m},
            position_error_m=${position_error_m},
            effort=${effort},
            time_limit_s=${time_limit_s},
            max_move_m=${max_move_m},
            min_gain_db=${min_gain_db},
            seed=${seed},
            extrapolate=${extrapolate},
            threads=${threads})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - |-
        <%! from gnuradio.movant._grc import callback %><%def name="call()">set_options(
            architecture="${architecture}",
            link="${link}",
            move="${move}",
            objective=${objective if architecture != 'analog' else "'min_sinr'"},
            user_weights=${user_weights if architecture != 'analog' else []},
            csi="${csi}",
            method="${method}",
            regularization=${regularization if architecture != 'analog' else "'auto'"} if ('${link}', ${objective}) != ('downlink', 'sum_rate') else 'auto',
            bandwidth_hz=${bandwidth_hz if architecture != 'analog' else 0.0},
            phase_bits=${phase_bits if architecture in ('analog', 'hybrid') else 0},
            user_error_m=${user_error_m},
            position_error_m=${position_error_m},
            effort=${effort},
            time_limit_s=${time_limit_s},
            max_move_m=${max_move_m},
            min_gain_db=${min_gain_db},
            seed=${seed},
            extrapolate=${extrapolate},
            threads=${threads})</%def>${callback(id, capture(call))}

cpp_templates:
    includes: ['#include <gnuradio/movant/apv_optimizer.h>']
    declarations: movant::apv_optimizer::sptr ${id};
    make: |-
        this->${id} = movant::apv_optimizer::make(movant::load_scenario(${scenario}), [&] {
            movant::options options;
            options.architecture = movant::architecture::${architecture};
            options.link = movant::link::${link};
            options.move = movant::move::${move};
            options.objective = movant::objective::${objective() if architecture != 'analog' else 'min_sinr'};
            options.user_weights = { ${', '.join(map(str, user_weights())) if architecture != 'analog' else ''} };
            options.csi = movant::csi::${csi};
            options.method = movant::method::${method if method != 'auto' else 'automatic'};
            options.regularization = movant::regularization::${regularization() if regularization() != 'auto' and architecture != 'analog' and (link, objective()) != ('downlink', 'sum_rate') else 'automatic'};
            options.bandwidth_hz = ${bandwidth_hz if architecture != 'analog' else 0.0};
            options.phase_bits = ${phase_bits if architecture in ('analog', 'hybrid') else 0};
            options.user_error_m = { ${', '.join(map(str, user_error_m()))} };
            options.position_error_m = ${position_error_m};
            options.effort = ${effort};
            options.time_limit_s = ${time_limit_s};
            options.max_move_m = ${max_move_m};
            options.min_gain_db = ${min_gain_db};
            options.seed = ${seed};
            options.extrapolate = ${extrapolate};
            options.threads = ${threads};
            return options;
        }());
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'None': 'std::nullopt', 'True': 'true', 'False': 'false'}

documentation: |-
    Chooses the antenna positions that give the worst user the highest SINR, or all users
    the highest sum rate, and publishes them at the start and whenever new users arrive.
    Wire positions to the most upstream block alone.

    Architecture: Digital precoding, one beam from phase shifters with a sub-band for
    each user, an antenna for each user with no precoding, or precoding of subarrays
    that have a phase shifter on each element.

    Link: Whether the base station sends to the users, or they to it.

    Move: Which ends may move, where users have arrays.

    Objective: Maximise the worst user's SINR, or the sum of all rates, which has its
    own precoder.

    User Weights: What each user's rate counts for in the sum. With none, all count
    alike.

    CSI: Place the antennas for the scenario's users, or for the mean over its user
    distribution.

    Method: Our search of the whole region, or the paper's algorithms.

    Precoder: Precode by zero forcing, for least squared error, for the highest SINR
    that all users can have, or for the sum rate. By default it is zero forcing, unless
    the objective needs another. The uplink combines by MMSE unless this is zero
    forcing.

    Bandwidth (Hz): Design for zero forcing across this band, or with 0 at the carrier
    alone.

    Phase Bits: The phase shifters' resolution, or 0 for ideal ones.

    User Error (m): Design for users whose places have these standard deviations along
    x, y and z.

    Position Error (m): Design for subarrays that miss their places by this standard
    deviation along x and y.

    Effort: Scales the work of our search.

    Time Limit (s): Ends the search early, so that its result is not reproducible.

    Largest Move (m): No subarray moves further than this.

    Least Gain (dB): Nothing moves unless the worst user gains more than this. A sum
    rate counts as the common SINR that would give it.

    Seed: The same seed gives the same result on one kind of CPU.

    Extrapolate: Lets antennas stand outside the places where fitted users are trusted.

    Threads: The most threads that share large work, or 0 for one on each core. That is
    the default, but a block or a study's worker keeps to one. The result is the same
    for any number.

    Choose the Link, the Precoder and the Phase Bits of the blocks that follow. For the sum
    rate, give them that Objective, or the Sum rate precoder, and the same User Weights. With
    statistical CSI the antennas are placed once, and new users change only the weights.

    users: a dict whose key users holds a vector of users, with the keys of the scenario
    file.

    status: wire each Stage block's status here. Each solve then waits for the stages, and
    starts where they stand, so that no real move exceeds the Largest Move.

file_format: 1
