# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_dac_scaler
label: DAC Scaler
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '15'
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
    vlen: ${ getattr(scenario, 'antenna_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'antenna_count', 1) }

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'antenna_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario, 'antenna_count', 1) }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ 0 <= backoff_db <= 100 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.dac_scaler(
            ${scenario},
            backoff_db=${backoff_db},
            vector_input=${vector_input},
            vector_output=${vector_output})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_backoff_db({backoff_db})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/dac_scaler.h>']
    declarations: movant::dac_scaler::sptr ${id};
    make: |-
        this->${id} = movant::dac_scaler::make(
            movant::load_scenario(${scenario}), ${backoff_db}, ${vector_input}, ${vector_output});
    callbacks:
    - set_backoff_db(${backoff_db})
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Scales all antennas by one factor, from watts to a USRP's range. An antenna with the
    mean share of the power comes out Back-off below an RMS of 1.

    A sample that would still clip is scaled down on all antennas alike. A Function
    Probe can call clips for their count.

file_format: 1
