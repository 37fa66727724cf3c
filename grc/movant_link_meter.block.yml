# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_link_meter
label: Link Meter
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: window
    label: Window (samples)
    dtype: int
    default: '10000'
-   id: vector_input
    label: Stream Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part

inputs:
-   label: sent
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'stream_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'stream_count', 1) }
-   label: received
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'stream_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'stream_count', 1) }

outputs:
-   id: sinr
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ window >= 2 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.link_meter(
            ${scenario},
            window=${window},
            vector_input=${vector_input})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_window({window})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/link_meter.h>']
    declarations: movant::link_meter::sptr ${id};
    make: |-
        this->${id} = movant::link_meter::make(
            movant::load_scenario(${scenario}), ${window}, ${vector_input});
    callbacks:
    - set_window(${window})
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Measures each stream's SINR from the symbols sent and received, which must be aligned
    in time. A window of 10,000 samples scatters by about 0.05 dB.

    sinr: after each window, a dict with sinr_db, min_sinr_db, gains and first_sample. A
    Function Probe can call sinr_db too; it is empty after two seconds without samples.

file_format: 1
