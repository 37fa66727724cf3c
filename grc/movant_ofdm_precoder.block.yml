# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_ofdm_precoder
label: OFDM ZF Precoder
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
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '256'
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '192'
-   id: prefix_samples
    label: Cyclic Prefix (samples)
    dtype: int
    default: '64'
-   id: vector_input
    label: User Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
    hide: part
-   id: vector_output
    label: Antenna Ports
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A port each, One vector]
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
-   label: ant
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'antenna_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario, 'antenna_count', 1) }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ 1 <= subcarriers <= fft_size }
- ${ 0 <= prefix_samples <= fft_size }
- ${ sample_rate_hz > 0 }
- ${ scenario.user_count <= scenario.antenna_count }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.ofdm_precoder(
            ${scenario},
            sample_rate_hz=${sample_rate_hz},
            fft_size=${fft_size},
            subcarriers=${subcarriers},
            prefix_samples=${prefix_samples},
            vector_input=${vector_input},
            vector_output=${vector_output})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/ofdm_precoder.h>']
    declarations: movant::ofdm_precoder::sptr ${id};
    make: |-
        this->${id} = movant::ofdm_precoder::make(movant::load_scenario(${scenario}), ${sample_rate_hz},
            { ${fft_size}, ${subcarriers}, ${prefix_samples} }, ${vector_input}, ${vector_output});
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    An OFDM transmitter with zero forcing on each subcarrier: symbols in, antenna
    samples out. Every user gets one real gain on all subcarriers, so the receivers need
    no equaliser.

    The Cyclic Prefix must be longer than the longest path's delay. Keep the Subcarriers
    within 80% of the FFT Size, where the wideband channel is accurate.

    positions: a new layout, applied between two symbols.

file_format: 1
