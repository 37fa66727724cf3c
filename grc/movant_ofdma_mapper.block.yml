# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_ofdma_mapper
label: OFDMA Mapper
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
-   id: vector_input
    label: User Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part
-   id: phase_bits
    label: Phase Bits
    dtype: int
    default: '0'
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

outputs:
-   label: bins
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'user_count', 1) * subcarriers }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ subcarriers >= 1 }
- ${ 0 <= phase_bits <= 16 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.ofdma_mapper(
            ${scenario},
            subcarriers=${subcarriers},
            vector_input=${vector_input},
            phase_bits=${phase_bits})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_phase_bits({phase_bits})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/ofdma_mapper.h>']
    declarations: movant::ofdma_mapper::sptr ${id};
    make: |-
        this->${id} = movant::ofdma_mapper::make(
            movant::load_scenario(${scenario}), ${subcarriers}, ${vector_input}, ${phase_bits});
    callbacks:
    - set_phase_bits(${phase_bits})
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Puts each user on a sub-band of its own, with its share of the transmit power.
    Follow it with a reverse FFT of users x subcarriers bins, with no window and no
    shift, then an OFDM Cyclic Prefixer and the Analog Beamformer.

    Phase Bits: the beamformer's.

    positions: wire the analog optimizer here alone. Powers and phases then switch on
    one symbol.

file_format: 1
