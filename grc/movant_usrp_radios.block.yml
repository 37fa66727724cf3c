# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_usrp_radios
label: USRP Radios
category: '[Movable Antennas]'
flags: [python, throttle]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: sides
    label: Radios
    dtype: enum
    default: both
    options: [both, tx, rx]
    option_labels: [Transmitter and receivers, Transmitter, Receivers]
    hide: part
-   id: tx
    label: Transmitter
    dtype: string
    default: type=standin
    hide: ${ 'all' if sides == 'rx' else 'none' }
-   id: rx
    label: Receivers
    dtype: raw
    default: '["type=standin"]'
    hide: ${ 'all' if sides == 'tx' else 'none' }
-   id: sample_rate_hz
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: shifters
    label: Phase Shifters
    dtype: raw
    default: 'None'
    hide: ${ 'none' if shifters else 'part' }
-   id: tx_gain_db
    label: TX Gain (dB)
    dtype: real
    default: '0'
-   id: tx_channels
    label: TX Channels
    category: Transmitter
    dtype: int_vector
    default: '[]'
    hide: part
-   id: tx_antenna
    label: TX Antenna
    category: Transmitter
    dtype: string
    default: ''
    hide: part
-   id: tx_subdev
    label: TX Subdevice
    category: Transmitter
    dtype: string
    default: ''
    hide: part
-   id: tx_clock_source
    label: TX Clock Source
    category: Transmitter
    dtype: string
    default: ''
    hide: part
-   id: tx_time_source
    label: TX Time Source
    category: Transmitter
    dtype: string
    default: ''
    hide: part
-   id: tx_master_clock_hz
    label: TX Master Clock (Hz)
    category: Transmitter
    dtype: real
    default: '0'
    hide: part
-   id: tx_lo_offset_hz
    label: TX LO Offset (Hz)
    category: Transmitter
    dtype: real
    default: '0'
    hide: part
-   id: rx_gain_db
    label: RX Gain (dB)
    dtype: real
    default: '20'
-   id: rx_channels
    label: RX Channels
    category: Receivers
    dtype: int_vector
    default: '[]'
    hide: part
-   id: rx_antenna
    label: RX Antenna
    category: Receivers
    dtype: string
    default: ''
    hide: part
-   id: rx_subdev
    label: RX Subdevice
    category: Receivers
    dtype: string
    default: ''
    hide: part
-   id: rx_clock_source
    label: RX Clock Source
    category: Receivers
    dtype: string
    default: ''
    hide: part
-   id: rx_time_source
    label: RX Time Source
    category: Receivers
    dtype: string
    default: ''
    hide: part
-   id: rx_master_clock_hz
    label: RX Master Clock (Hz)
    category: Receivers
    dtype: real
    default: '0'
    hide: part
-   id: rx_lo_offset_hz
    label: RX LO Offset (Hz)
    category: Receivers
    dtype: real
    default: '0'
    hide: part
-   id: lock_timeout_s
    label: Lock Time-out (s)
    dtype: real
    default: '5'
    hide: part

inputs:
-   label: chain
    domain: stream
    dtype: complex
    multiplicity: ${ 0 if sides == 'rx' else shifters or getattr(scenario, 'antenna_count', 1) }
    hide: ${ sides == 'rx' }
-   {id: csi, domain: message, optional: true}

outputs:
-   label: user
    domain: stream
    dtype: complex
    multiplicity: ${ 0 if sides == 'tx' else len(rx or []) * len(rx_channels or []) or getattr(scenario, 'user_count', 1) }
    hide: ${ sides == 'tx' }

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ isinstance(rx, (list, tuple)) }
- ${ sample_rate_hz > 0 }
- ${ len(tx_channels) in (0, shifters or scenario.antenna_count) }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.usrp_radios(
            ${scenario},
            tx=${'None' if sides == 'rx' else tx},
            rx=${'[]' if sides == 'tx' else rx},
            sample_rate_hz=${sample_rate_hz},
            tx_gain_db=${tx_gain_db},
            tx_channels=${tx_channels},
            tx_antenna=${tx_antenna},
            tx_subdev=${tx_subdev},
            tx_clock_source=${tx_clock_source},
            tx_time_source=${tx_time_source},
            tx_master_clock_hz=${tx_master_clock_hz},
            tx_lo_offset_hz=${tx_lo_offset_hz},
            rx_gain_db=${rx_gain_db},
            rx_channels=${rx_channels},
            rx_antenna=${rx_antenna},
            rx_subdev=${rx_subdev},
            rx_clock_source=${rx_clock_source},
            rx_time_source=${rx_time_source},
            rx_master_clock_hz=${rx_master_clock_hz},
            rx_lo_offset_hz=${rx_lo_offset_hz},
            lock_timeout_s=${lock_timeout_s},
            shifters=${shifters})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_tx_gain_db({tx_gain_db})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_rx_gain_db({rx_gain_db})")}

documentation: |-
    A bench's USRPs: DAC values for each antenna go in, and each user's samples come out.
    It waits for the references and LOs to lock, pins the master clock, tunes all
    channels on one tick, and refuses a setting that a radio cannot come near. A
    transmitter that stays late is restarted while the rest runs on.

    Transmitter: UHD device arguments, with a channel for each antenna.
    Receivers: a list of device arguments. The users are shared out evenly.
    Channels: the device's channel for each antenna, or for each of a receiver's users.
    Antenna, Subdevice and the sources: one value for all, or one for each channel or
    box with commas between. Empty fields and a Master Clock of 0 leave the radio's choice,
    except that several boxes take the external reference and PPS.

    Phase Shifters: the ID of that block, or None. There is then an input for each RF chain.

    csi: from the Sounding Receiver, or the reports of Downlink Receivers, to name transmit
    chains that drift apart.

    A Function Probe can call status for a line with the real rate, the errors and any drift.

file_format: 1
