# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_combiner
label: Combiner
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: user
    label: User
    dtype: raw
    default: ''
    hide: ${ 'part' if user is None else 'none' }
-   id: architecture
    label: Architecture
    dtype: string
    default: digital
    hide: part
-   id: link
    label: Link
    dtype: enum
    default: downlink
    options: [downlink, uplink]
    option_labels: [Downlink, Uplink]
    hide: ${ 'none' if link == 'uplink' else 'part' }
-   id: objective
    label: Objective
    dtype: enum
    default: min_sinr
    options: [min_sinr, sum_rate]
    option_labels: [Worst SINR, Sum rate]
    hide: ${ 'none' if objective == 'sum_rate' else 'part' }
-   id: regularization
    label: Precoder
    dtype: string
    default: auto
    options: [none, mmse, max_min, sum_rate, auto]
    option_labels: [Zero forcing, MMSE, Max-min, Sum rate, Automatic]
-   id: user_weights
    label: User Weights
    dtype: real_vector
    default: '[]'
    hide: part
-   id: phase_bits
    label: Phase Bits
    dtype: int
    default: '0'
    hide: ${ 'part' if architecture == 'hybrid' else 'all' }
-   id: vector_input
    label: Antenna Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part
-   id: vector_output
    label: Stream Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part

inputs:
-   label: ant
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario if user is None else scenario.replace(users=[scenario.users[user]]), 'antenna_count' if link == 'uplink' else 'user_antenna_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario if user is None else scenario.replace(users=[scenario.users[user]]), 'antenna_count' if link == 'uplink' else 'user_antenna_count', 1) }
-   id: positions
    domain: message
    optional: true
-   id: csi
    domain: message
    optional: true

outputs:
-   label: stream
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario if user is None else scenario.replace(users=[scenario.users[user]]), 'stream_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario if user is None else scenario.replace(users=[scenario.users[user]]), 'stream_count', 1) }
-   id: weights
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ user is None or user in range(scenario.user_count) }
- ${ regularization in ('none', 'mmse', 'max_min', 'sum_rate', 'auto') }
- ${ (link, objective) != ('downlink', 'sum_rate') or regularization in ('sum_rate', 'auto') }
- ${ regularization != 'none' and (regularization, link, objective) != ('auto', 'downlink', 'min_sinr') or scenario.stream_count <= scenario.antenna_count }
- ${ 'sum_rate' not in (objective, regularization) or len(user_weights) in (0, scenario.user_count) }
- ${ architecture != 'hybrid' or 0 <= phase_bits <= 16 }
- ${ 0 <= threads <= 1024 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.combiner(
            ${scenario},
            user=${user()},
            architecture=${architecture},
            link='${link}',
            objective='${objective}',
            regularization=${regularization},
            user_weights=${user_weights} if 'sum_rate' in ('${objective}', ${regularization}) else [],
            phase_bits=${phase_bits} if ${architecture} == 'hybrid' else 0,
            vector_input=${vector_input},
            vector_output=${vector_output},
            threads=${threads})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_regularization({regularization}, {user_weights} if 'sum_rate' in ('{objective}', {regularization}) else [])")}

cpp_templates:
    includes: ['#include <gnuradio/movant/combiner.h>']
    declarations: movant::combiner::sptr ${id};
    make: |-
        this->${id} = movant::combiner::make(movant::load_scenario(${scenario}), [&] {
            movant::options options;
            options.architecture = movant::architecture::${architecture()};
            options.link = movant::link::${link};
            options.objective = movant::objective::${objective};
            options.regularization = movant::regularization::${'automatic' if regularization() == 'auto' else regularization()};
        % if 'sum_rate' in (objective, regularization()):
            options.user_weights = { ${', '.join(map(str, user_weights()))} };
        % endif
            options.phase_bits = ${phase_bits if architecture() == 'hybrid' else 0};
            options.threads = ${threads};
            return options;
        }(), ${vector_input}, ${vector_output}${'' if user() is None else f', {user()}'});
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Ends a ZF Precoder's link: the receiving antennas in, their streams out, each with a gain
    of 1. In the downlink each user combines its own antennas, and in the uplink the base
    station does. A stream that is not sent comes out as zeros.

    User: give only this user's streams, and in the downlink take only its antennas. If it
    is empty, the block serves all users in their order.

    Architecture, Link, Objective, Precoder, User Weights, Phase Bits: give them as on the precoder.

    positions: only where the precoder's tags do not reach this block.

    csi: the measured channel that the precoder gets.

    weights: the matrix in use, as Multiply by Matrix accepts it.

file_format: 1
