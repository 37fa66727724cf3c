# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_zf_precoder
label: ZF Precoder
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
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
    label: Stream Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part
-   id: vector_output
    label: Antenna Ports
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
-   label: stream
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'stream_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'stream_count', 1) }
-   id: positions
    domain: message
    optional: true
-   id: csi
    domain: message
    optional: true

outputs:
-   label: ant
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'user_antenna_count' if link == 'uplink' else 'antenna_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario, 'user_antenna_count' if link == 'uplink' else 'antenna_count', 1) }
-   id: weights
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ regularization in ('none', 'mmse', 'max_min', 'sum_rate', 'auto') }
- ${ (link, objective) != ('downlink', 'sum_rate') or regularization in ('sum_rate', 'auto') }
- ${ regularization != 'none' and (regularization, link, objective) != ('auto', 'downlink', 'min_sinr') or scenario.stream_count <= scenario.antenna_count }
- ${ 'sum_rate' not in (objective, regularization) or len(user_weights) in (0, scenario.user_count) }
- ${ architecture != 'hybrid' or 0 <= phase_bits <= 16 }
- ${ 0 <= threads <= 1024 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.zf_precoder(
            ${scenario},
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
    includes: ['#include <gnuradio/movant/zf_precoder.h>']
    declarations: movant::zf_precoder::sptr ${id};
    make: |-
        this->${id} = movant::zf_precoder::make(movant::load_scenario(${scenario}), [&] {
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
        }(), ${vector_input}, ${vector_output});
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    The users' streams in, a stream per sending antenna out. Inputs of unit power give
    outputs whose powers sum to the scenario's transmit power in watts. In the uplink the
    outputs are the users' antennas, and each user keeps its own limit.

    Architecture, Link, Objective, Precoder: give them as on the optimizer. Max-min gives all
    users the highest SINR that they can share. Sum rate gives the most bits in all, and may
    leave some users unserved. They and MMSE also accept users that zero forcing cannot tell
    apart.

    Phase Bits: the resolution of a hybrid array's shifters, or 0 for ideal ones. Behind shifters
    or waveguides, the outputs are still the antennas.

    User Weights: what each user's rate counts for in the sum. With none, all count alike.

    Threads: the most that share a large array, or 0 for one on each core. The samples are
    the same for any number.

    positions: a new layout, from the optimizer or the stages. Wire it here and not to
    the emulator: the change travels downstream as a tag, on one exact sample.

    csi: a measured channel, the users' antennas x the base station's, to use instead
    of the model.

    weights: the matrix in use, as Multiply by Matrix accepts it.

file_format: 1
