# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_analog_beamformer
label: Analog Beamformer
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: phase_bits
    label: Phase Bits
    dtype: int
    default: '0'
-   id: phase_table
    label: Phase Table
    dtype: raw
    default: '[]'
    hide: part
-   id: vector_output
    label: Antenna Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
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
-   id: codes
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ 0 <= phase_bits <= 16 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.analog_beamformer(
            ${scenario},
            phase_bits=${phase_bits},
            vector_output=${vector_output},
            phase_table=${phase_table})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_phase_bits({phase_bits})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/analog_beamformer.h>']
    declarations: movant::analog_beamformer::sptr ${id};
    make: |-
        this->${id} = movant::analog_beamformer::make(movant::load_scenario(${scenario}), ${phase_bits}, ${vector_output});
    callbacks:
    - set_phase_bits(${phase_bits})
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    One RF chain and a phase shifter per antenna. The weights have unit norm, so the
    input's squared magnitude is the transmit power in watts.

    Phase Bits: the shifters' resolution; 0 for ideal ones.

    Phase Table: optionally the measured complex gain of each antenna (rows) in each
    state.

    codes: with phase bits, the state of each shifter and the sample at which it
    applies, for your own driver.

    positions: a new layout, with its phases if it comes from an analog optimizer. The
    change travels downstream as a tag.

    csi: a measured channel, users x antennas, to choose the phases for.

file_format: 1
