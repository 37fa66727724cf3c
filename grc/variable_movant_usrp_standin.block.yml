# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_movant_usrp_standin
label: USRP Stand-in
category: '[Movable Antennas]'
flags: [python]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '15'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: rough
    label: Rough
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: real_time
    label: Real Time
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: architecture
    label: Architecture
    dtype: enum
    default: digital
    options: [digital, analog, hybrid]
    option_labels: [Digital, Analog, Hybrid]
    hide: ${ 'part' if architecture == 'digital' else 'none' }
-   id: phase_bits
    label: Phase Bits
    dtype: int
    default: '6'
    hide: ${ 'all' if architecture == 'digital' else 'part' }
-   id: switch_time_s
    label: Switch Time (s)
    dtype: real
    default: '5e-6'
    hide: ${ 'all' if architecture == 'digital' else 'part' }
-   id: chain_delays_samples
    label: Chain Delays (samples)
    category: Impairments
    dtype: raw
    default: 'None'
    hide: part
-   id: user_delays_samples
    label: User Delays (samples)
    category: Impairments
    dtype: raw
    default: 'None'
    hide: part
-   id: user_clocks_ppm
    label: User Clocks (ppm)
    category: Impairments
    dtype: raw
    default: 'None'
    hide: part
-   id: linewidth_hz
    label: Linewidth (Hz)
    category: Impairments
    dtype: raw
    default: 'None'
    hide: part
-   id: dc_power_w
    label: DC Power (W)
    category: Impairments
    dtype: raw
    default: 'None'
    hide: part
-   id: board_clocks_ppm
    label: Board Clocks (ppm)
    category: Impairments
    dtype: raw
    default: '[0]'
    hide: part

# A variable, because GRC makes those before the USRP blocks that open it.
value: ${ 0 }

inputs:
-   {id: positions, domain: message, optional: true}

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ 0 <= backoff_db <= 100 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import movant
    var_make: |-
        self.${id} = ${id} = movant.usrp_standin(
            ${scenario},
            backoff_db=${backoff_db},
            seed=${seed},
            rough=${rough},
            real_time=${real_time},
            chain_delays_samples=${chain_delays_samples},
            user_delays_samples=${user_delays_samples},
            user_clocks_ppm=${user_clocks_ppm},
            linewidth_hz=${linewidth_hz},
            dc_power_w=${dc_power_w},
            board_clocks_ppm=${board_clocks_ppm},
            architecture="${architecture}",
            phase_bits=${phase_bits},
            switch_time_s=${switch_time_s})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

documentation: |-
    A radio to rehearse on. With this block in the flowgraph, a USRP Sink and Source with
    the Device Address "type=standin" are joined by the scenario's channel and noise,
    behind unknown chain phases and frequency offsets.

    Back-off: the DAC Scaler's. Samples at that level radiate the scenario's power,
    at a transmit gain of 0 dB.

    Rough: draws the Impairments that are left at None, offers only some sample rates,
    and refuses late starts. A list has a value for each antenna, user or transmit board.

    Real Time: the radio does not wait for the host, so it overflows and underflows.

    Architecture: Analog and Hybrid put uncalibrated phase shifters behind the chains. Name
    this block as the Driver of the Phase Shifters. Any GPIO pin latches them.

    positions: from the stages. It tells the air where the antennas are.

file_format: 1
