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
-   id: architecture
    label: Architecture
    dtype: enum
    default: digital
    options: [digital, analog, hybrid]
    option_labels: [Digital, Analog, Hybrid]
    hide: ${ 'part' if architecture == 'digital' else 'none' }
-   id: switch_time_s
    label: Switch Time (s)
    dtype: real
    default: '2e-3'
    hide: ${ 'all' if architecture == 'digital' else 'none' }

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
            architecture="${architecture}",
            switch_time_s=${switch_time_s})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/downlink_receiver.h>']
    declarations: movant::downlink_receiver::sptr ${id};
    make: |-
        this->${id} = movant::downlink_receiver::make(movant::load_scenario(${scenario}), ${user}, ${sample_rate_hz},
            { movant::architecture::${architecture}, ${switch_time_s} });
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']

documentation: |-
    One user's end of the packet downlink. It needs nothing but its samples, so it can run
    on another host. It copes with a frequency offset of up to 4% of the sample rate. Each
    frame names its own modulation.

    Architecture and Switch Time: the transmitter's.

    symbols: the equalised payload, at unit power, of the frames that served this user.

    reports: a dict for each frame, with the channel, the payload's sinr_db, and the bytes
    that have come. Connect it to the Downlink Transmitter, directly or over ZeroMQ.

    packets: PDUs with each byte once, and in order. The offset is the place of a PDU's
    first byte in this user's stream.

    The methods goodput_bps(), sinr_db(), packet_loss() and counts() are for probes.

file_format: 1
