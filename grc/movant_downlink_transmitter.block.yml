# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_downlink_transmitter
label: Downlink Transmitter
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: sample_rate_hz
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: modulation
    label: Modulation
    dtype: enum
    default: adaptive
    options: [adaptive, qpsk, qam16, qam64]
    option_labels: [Adaptive, QPSK, 16-QAM, 64-QAM]
-   id: coded
    label: Code
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [None, 'Convolutional, rate 1/2']
    hide: ${ 'all' if modulation == 'adaptive' else 'none' }
-   id: regularization
    label: Precoder
    dtype: string
    default: none
    options: [none, mmse, max_min]
    option_labels: [Zero forcing, MMSE, Max-min SINR]
-   id: dac
    label: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [DAC values, Watts]
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '15'
    hide: ${ 'part' if dac else 'all' }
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
-   id: phase_bits
    label: Phase Bits
    dtype: int
    default: '6'
    hide: ${ 'all' if architecture == 'digital' else 'part' }

inputs:
-   label: user
    domain: stream
    dtype: byte
    multiplicity: ${ getattr(scenario, 'user_count', 1) }
-   id: reports
    domain: message
-   id: positions
    domain: message
    optional: true

outputs:
-   label: chain
    domain: stream
    dtype: complex
    multiplicity: ${ 1 if architecture == 'analog' else getattr(scenario, 'subarray_count' if architecture == 'hybrid' else 'antenna_count', 1) }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ regularization in ('none', 'mmse', 'max_min') }
- ${ scenario.antenna_count <= 64 }
- ${ sample_rate_hz > 0 }
- ${ 0 <= backoff_db <= 100 }
- ${ modulation == 'adaptive' or regularization != 'none' or architecture == 'analog' or scenario.user_count <= (scenario.subarray_count if architecture == 'hybrid' else scenario.antenna_count) }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.downlink_transmitter(
            ${scenario},
            sample_rate_hz=${sample_rate_hz},
            modulation="${modulation}",
            coded=${coded},
            regularization=${regularization},
            backoff_db=${backoff_db},
            dac=${dac},
            architecture="${architecture}",
            switch_time_s=${switch_time_s},
            phase_bits=${phase_bits})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_backoff_db({backoff_db})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_regularization({regularization})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/downlink_transmitter.h>']
    declarations: movant::downlink_transmitter::sptr ${id};
    make: |-
        this->${id} = movant::downlink_transmitter::make(movant::load_scenario(${scenario}), ${sample_rate_hz},
            { movant::modulation::${modulation}, ${coded} }, movant::regularization::${regularization()}, ${backoff_db}, ${dac},
            { movant::architecture::${architecture}, ${switch_time_s}, ${phase_bits} });
    callbacks:
    - set_backoff_db(${backoff_db})
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Sends each user's bytes as packets in multi-user OFDM frames. Every frame sounds the
    antennas, and each subcarrier is precoded from the receivers' reports.

    A user's bytes wait until its channel is known. An idle or deaf user gets no beam, and
    holds nobody up. The block goes on sounding after its inputs end.

    Modulation: Adaptive gives each user its own rate and a fair share, and sends lost
    bytes again. The others are fixed, and send nothing twice.

    Outputs: a radio needs DAC values. The Channel Emulator takes either, since a tag
    gives it their scale.

    Architecture: Analog has one output, and Hybrid one for each subarray. Tags on the first
    set the phase shifters, and silence follows each for the Switch Time. A Function Probe
    can call shifter_fault for the reason why sounding through them fails.

    reports: connect every Downlink Receiver's reports here.

    positions: a new layout, from the start of the next frame. It leaves as a tag, and the
    bytes wait for reports from the new layout.

file_format: 1
