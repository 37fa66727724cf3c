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
-   id: regularization
    label: Precoder
    dtype: string
    default: none
    options: [none, mmse, max_min, sum_rate]
    option_labels: [Zero forcing, MMSE, Max-min, Sum rate]
-   id: user_weights
    label: User Weights
    dtype: real_vector
    default: '[]'
    hide: part
-   id: vector_input
    label: User Ports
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
-   label: user
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'user_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'user_count', 1) }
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
    vlen: ${ getattr(scenario, 'antenna_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario, 'antenna_count', 1) }
-   id: weights
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ regularization in ('none', 'mmse', 'max_min', 'sum_rate') }
- ${ regularization != 'none' or scenario.user_count <= scenario.antenna_count }
- ${ regularization != 'sum_rate' or len(user_weights) in (0, scenario.user_count) }
- ${ 0 <= threads <= 1024 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.zf_precoder(
            ${scenario},
            regularization=${regularization},
            user_weights=${user_weights} if ${regularization} == 'sum_rate' else [],
            vector_input=${vector_input},
            vector_output=${vector_output},
            threads=${threads})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_regularization({regularization}, {user_weights} if {regularization} == 'sum_rate' else [])")}

cpp_templates:
    includes: ['#include <gnuradio/movant/zf_precoder.h>']
    declarations: movant::zf_precoder::sptr ${id};
    make: |-
        % if regularization() == 'sum_rate':
        this->${id} = movant::zf_precoder::make_weighted(
            movant::load_scenario(${scenario}), { ${', '.join(map(str, user_weights()))} }, ${vector_input}, ${vector_output}, ${threads});
        % else:
        this->${id} = movant::zf_precoder::make(
            movant::load_scenario(${scenario}), ${vector_input}, ${vector_output}, movant::regularization::${regularization()}, ${threads});
        % endif
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    A stream per user in, a stream per antenna out. Inputs of unit power give outputs
    whose powers sum to the scenario's transmit power in watts.

    Precoder: Max-min gives all users the highest SINR that they can share. Sum rate
    gives the most bits in all, and may leave some users unserved. They and MMSE also
    accept users that zero forcing cannot tell apart.

    User Weights: what each user's rate counts for in the sum. With none, all count alike.

    Threads: the most that share a large array, or 0 for one on each core. The samples are
    the same for any number.

    positions: a new layout, from the optimizer or the stages. Wire it here and not to
    the emulator: the change travels downstream as a tag, on one exact sample.

    csi: a measured channel, users x antennas, to use instead of the model.

    weights: the matrix in use, as Multiply by Matrix accepts it.

file_format: 1
