# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_sounding_receiver
label: Sounding Receiver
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
    multiplicity: ${ getattr(scenario, 'user_count', 1) }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ getattr(scenario, 'user_count', 1) }
-   id: csi
    domain: message
    optional: true
-   id: sinr
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ pilot_samples >= 64 and pilot_samples & (pilot_samples - 1) == 0 }
- ${ payload_samples >= 1 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.sounding_receiver(
            ${scenario},
            architecture="${architecture}",
            pilot_samples=${pilot_samples},
            payload_samples=${payload_samples})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/sounding_receiver.h>']
    declarations: movant::sounding_receiver::sptr ${id};
    make: |-
        this->${id} = movant::sounding_receiver::make(
            movant::load_scenario(${scenario}), movant::architecture::${architecture}, ${pilot_samples}, ${payload_samples});
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Finds the Sounding Framer's frames in each user's stream, at any delay and with a
    frequency offset of up to 2% of the sample rate. The outputs are the equalised
    payloads, aligned by frame. A frame that a user lost comes out as zeros, with a
    'lost' tag.

    csi: the measured channel, for each frame whose header all users heard unspoilt. Wire
    it to the precoder or beamformer.

    sinr: for the same frames, each user's SINR, noise power and frequency offset, and
    each chain's delay, which is NaN beyond a sixteenth of the pilot.

    A Function Probe can call sinr_db. It gives -200 for a deaf user, and an empty list
    while no user hears.

file_format: 1
