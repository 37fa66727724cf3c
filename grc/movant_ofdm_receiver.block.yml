# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_ofdm_receiver
label: OFDM Receiver
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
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
-   id: skip_samples
    label: Skip (samples)
    dtype: int
    default: '0'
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
    vlen: ${ getattr(scenario, 'user_count', 1) if vector_input else 1 }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'user_count', 1) }

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'user_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario, 'user_count', 1) }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ 1 <= subcarriers <= fft_size }
- ${ 0 <= prefix_samples <= fft_size }
- ${ skip_samples >= 0 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.ofdm_receiver(
            ${scenario},
            fft_size=${fft_size},
            subcarriers=${subcarriers},
            prefix_samples=${prefix_samples},
            skip_samples=${skip_samples},
            vector_input=${vector_input},
            vector_output=${vector_output})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/ofdm_receiver.h>']
    declarations: movant::ofdm_receiver::sptr ${id};
    make: |-
        this->${id} = movant::ofdm_receiver::make(movant::load_scenario(${scenario}),
            { ${fft_size}, ${subcarriers}, ${prefix_samples} }, ${skip_samples}, ${vector_input}, ${vector_output});
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Each user drops the cyclic prefix, takes an FFT and gives its subcarriers' symbols.

    Skip: the samples before the first symbol. Behind the wideband channel that is
    movant.wideband_latency_samples(scenario, rate).

file_format: 1
