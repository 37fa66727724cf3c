# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_sounding_framer
label: Sounding Framer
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
    options: [digital, analog]
    option_labels: [Digital, Analog]
-   id: pilot_samples
    label: Pilot (samples)
    dtype: int
    default: '256'
-   id: payload_samples
    label: Payload (samples)
    dtype: int
    default: '4096'

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ getattr(scenario, 'user_count', 1) if architecture == 'digital' else 1 }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ getattr(scenario, 'user_count', 1) if architecture == 'digital' else 1 }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ pilot_samples >= 64 and pilot_samples & (pilot_samples - 1) == 0 }
- ${ payload_samples >= 1 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.sounding_framer(
            ${scenario},
            architecture="${architecture}",
            pilot_samples=${pilot_samples},
            payload_samples=${payload_samples})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/sounding_framer.h>']
    declarations: movant::sounding_framer::sptr ${id};
    make: |-
        this->${id} = movant::sounding_framer::make(
            movant::load_scenario(${scenario}), movant::architecture::${architecture}, ${pilot_samples}, ${payload_samples});
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Puts pilots in front of each stretch of payload. Place it just before the ZF
    Precoder or the Analog Beamformer, which it steps through sign patterns by tags.
    Give the Sounding Receiver the same settings.

    Pilot: a power of two. A longer one measures weaker channels.

file_format: 1
