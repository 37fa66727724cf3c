# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_ofdma_receiver
label: OFDMA Receiver
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: subcarriers
    label: Subcarriers per User
    dtype: int
    default: '16'
-   id: prefix_samples
    label: Cyclic Prefix (samples)
    dtype: int
    default: '16'
-   id: vector_input
    label: Input Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part
-   id: vector_output
    label: Output Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'user_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'user_count', 1) }

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'user_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario, 'user_count', 1) }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ subcarriers >= 1 }
- ${ 0 <= prefix_samples <= scenario.user_count * subcarriers }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.ofdma_receiver(
            ${scenario},
            subcarriers=${subcarriers},
            prefix_samples=${prefix_samples},
            vector_input=${vector_input},
            vector_output=${vector_output})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/ofdma_receiver.h>']
    declarations: movant::ofdma_receiver::sptr ${id};
    make: |-
        this->${id} = movant::ofdma_receiver::make(
            movant::load_scenario(${scenario}), ${subcarriers}, ${prefix_samples}, ${vector_input}, ${vector_output});
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Each user drops the cyclic prefix, takes an FFT and keeps its own sub-band. The
    first sample must begin a symbol, as it does behind the emulator. Set the emulator's
    Sub-bands to the number of users.

file_format: 1
