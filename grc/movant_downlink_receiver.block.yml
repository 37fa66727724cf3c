# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_downlink_receiver
label: Downlink Receiver
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: user
    label: User
    dtype: int
    default: '0'
-   id: sample_rate_hz
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: modulation
    label: Modulation
    dtype: enum
    default: qpsk
    options: [qpsk, qam16, qam64]
    option_labels: [QPSK, 16-QAM, 64-QAM]
-   id: coded
    label: Code
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [None, 'Convolutional, rate 1/2']

inputs:
-   domain: stream
    dtype: complex

outputs:
-   label: symbols
    domain: stream
    dtype: complex
    optional: true
-   id: reports
    domain: message
-   id: packets
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ scenario.antenna_count <= 64 }
- ${ 0 <= user < scenario.user_count }
- ${ sample_rate_hz > 0 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.downlink_receiver(
            ${scenario},
            user=${user},
            sample_rate_hz=${sample_rate_hz},
            modulation="${modulation}",
            coded=${coded})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/downlink_receiver.h>']
    declarations: movant::downlink_receiver::sptr ${id};
    make: |-
        this->${id} = movant::downlink_receiver::make(movant::load_scenario(${scenario}), ${user}, ${sample_rate_hz},
            { movant::modulation::${modulation}, ${coded} });
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    One user's end of the packet downlink. It needs nothing but its samples, so it can run
    on another host. It copes with a frequency offset of up to 4% of the sample rate.

    symbols: the equalised payload, at unit power, of the frames that served this user.

    reports: a dict for each frame, with the channel and the payload's sinr_db and
    packet_loss. Connect it to the Downlink Transmitter, directly or over ZeroMQ.

    packets: a PDU for each packet whose check sum holds. Its offset is the place of its
    first byte in this user's stream.

    The methods sinr_db() and packet_loss() give NaN once payloads have stopped.

file_format: 1
