# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_movant_phase_shifters
label: Phase Shifters
category: '[Movable Antennas]'
flags: [show_id, python]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: driver
    label: Driver
    dtype: raw
    default: standin
-   id: architecture
    label: Architecture
    dtype: enum
    default: analog
    options: [analog, hybrid]
    option_labels: [Analog, Hybrid]
-   id: switch_time_s
    label: Switch Time (s)
    dtype: real
    default: '2e-3'
-   id: latch_pin
    label: Latch Pin
    dtype: raw
    default: 'None'
-   id: gpio_bank
    label: GPIO Bank
    dtype: string
    default: FP0
    hide: ${ 'all' if latch_pin is None else 'part' }

# A variable, because GRC makes those before the radios. Its value gives them their inputs.
value: ${ 1 if architecture == 'analog' else getattr(scenario, 'subarray_count', 1) }

inputs:
-   {domain: stream, dtype: complex, optional: true}
-   {id: codes, domain: message, optional: true}

outputs:
-   {domain: stream, dtype: complex, optional: true}

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ switch_time_s >= 0 }
- ${ latch_pin in (None, *range(32)) }

templates:
    imports: from gnuradio import movant
    var_make: |-
        self.${id} = ${id} = movant.phase_shifters(
            ${scenario},
            driver=${driver},
            architecture="${architecture}",
            switch_time_s=${switch_time_s},
            latch_pin=${latch_pin},
            gpio_bank=${gpio_bank})

documentation: |-
    Sets phase shifters as the Downlink Transmitter's tags say. Name it in USRP Radios, and
    leave its ports open: each state is then written ahead, and latched when its sample is
    sent. With another radio, put it in the first chain's stream. It then writes and latches
    as a tag passes.

    Driver: an object with write(codes) and latch(), such as the USRP Stand-in, or
    movant.adar1000(spi). GRC evaluates this field in the editor too.

    Latch Pin: the transmitter's GPIO pin that a timed command pulses, or None to call latch().

    codes: from the Analog Beamformer, to set its beam at once.

    A Function Probe can call status for a line with the late and failed writes.

file_format: 1
