# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_channel_emulator
label: Near-Field Channel
category: '[Movable Antennas]'
flags: [python, cpp]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: link
    label: Link
    dtype: enum
    default: downlink
    options: [downlink, uplink]
    option_labels: [Downlink, Uplink]
    hide: ${ 'none' if link == 'uplink' else 'part' }
-   id: noise
    label: Noise
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['Off', 'On']
-   id: seed
    label: Noise Seed
    dtype: int
    default: '0'
    hide: part
-   id: follow_users
    label: Users
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: [Keep its own, Follow the tags]
    hide: part
-   id: subbands
    label: Sub-bands
    dtype: int
    default: '1'
    hide: part
-   id: gain_db
    label: Receiver Gain (dB)
    dtype: real
    default: '0'
-   id: sample_rate_hz
    label: Sample Rate (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate_hz else 'part' }
-   id: wideband
    label: Wideband
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if wideband else 'part' }
-   id: max_delay_s
    label: Longest Delay (s)
    dtype: real
    default: '0'
    hide: ${ 'part' if wideband else 'all' }
-   id: antenna_speed_m_per_s
    label: Antenna Speed (m/s)
    dtype: real
    default: '0'
    hide: part
-   id: users_period_s
    label: Report Period (s)
    dtype: real
    default: '0.1'
    hide: part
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
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part
-   id: chain_delays_samples
    label: Chain Delays (samples)
    category: Impairments
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if any(chain_delays_samples) else 'part' }
-   id: user_delays_samples
    label: User Delays (samples)
    category: Impairments
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if any(user_delays_samples) else 'part' }
-   id: user_clocks_ppm
    label: User Clocks (ppm)
    category: Impairments
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if any(user_clocks_ppm) else 'part' }
-   id: linewidth_hz
    label: Linewidth (Hz)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if linewidth_hz else 'part' }
-   id: dc_power_w
    label: DC Power (W)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if dc_power_w else 'part' }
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
    default: '0'
    hide: ${ 'all' if architecture == 'digital' else 'part' }
-   id: phase_error_rad
    label: Phase Error (rad)
    dtype: real
    default: '0'
    hide: ${ 'all' if architecture == 'digital' else 'part' }

inputs:
-   label: tx
    domain: stream
    dtype: complex
    vlen: ${ 1 if not vector_input else getattr(scenario, 'user_antenna_count', 1) if link == 'uplink' else (1 if architecture == 'analog' else getattr(scenario, 'subarray_count' if architecture == 'hybrid' else 'antenna_count', 1)) }
    multiplicity: ${ 1 if vector_input else getattr(scenario, 'user_antenna_count', 1) if link == 'uplink' else (1 if architecture == 'analog' else getattr(scenario, 'subarray_count' if architecture == 'hybrid' else 'antenna_count', 1)) }
-   id: positions
    domain: message
    optional: true
-   id: users
    domain: message
    optional: true

outputs:
-   label: rx
    domain: stream
    dtype: complex
    vlen: ${ getattr(scenario, 'antenna_count' if link == 'uplink' else 'user_antenna_count', 1) if vector_output else 1 }
    multiplicity: ${ 1 if vector_output else getattr(scenario, 'antenna_count' if link == 'uplink' else 'user_antenna_count', 1) }
-   id: users
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ subbands >= 1 }
- ${ seed >= 0 }
- ${ -150 <= gain_db <= 150 }
- ${ sample_rate_hz > 0 or not (wideband or antenna_speed_m_per_s or any('velocity_m_per_s' in user for user in scenario.users)) }
- ${ sample_rate_hz > 0 or not (any(user_clocks_ppm) or linewidth_hz or switch_time_s) }
- ${ len(chain_delays_samples) in (0, 1 if architecture == 'analog' else getattr(scenario, 'subarray_count' if architecture == 'hybrid' else 'antenna_count', 1)) }
- ${ len(user_delays_samples) in (0, scenario.user_count) }
- ${ len(user_clocks_ppm) in (0, scenario.user_count) }
- ${ linewidth_hz >= 0 and dc_power_w >= 0 }
- ${ link == 'downlink' or (dc_power_w == 0 and architecture == 'digital') }
- ${ 0 <= threads <= 1024 }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.channel_emulator(
            ${scenario},
            link='${link}',
            noise=${noise},
            seed=${seed},
            follow_users=${follow_users},
            subbands=${subbands},
            gain_db=${gain_db},
            vector_input=${vector_input},
            vector_output=${vector_output},
            sample_rate_hz=${sample_rate_hz},
            wideband=${wideband},
            max_delay_s=${max_delay_s},
            antenna_speed_m_per_s=${antenna_speed_m_per_s},
            users_period_s=${users_period_s},
            chain_delays_samples=${chain_delays_samples},
            user_delays_samples=${user_delays_samples},
            user_clocks_ppm=${user_clocks_ppm},
            linewidth_hz=${linewidth_hz},
            dc_power_w=${dc_power_w},
            architecture='${architecture}',
            phase_bits=${phase_bits},
            switch_time_s=${switch_time_s},
            phase_error_rad=${phase_error_rad},
            threads=${threads})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_noise({noise})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_gain_db({gain_db})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_follow_users({follow_users})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_antenna_speed_m_per_s({antenna_speed_m_per_s})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_linewidth_hz({linewidth_hz})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_dc_power_w({dc_power_w})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_user_clocks_ppm({user_clocks_ppm})")}

cpp_templates:
    includes: ['#include <gnuradio/movant/channel_emulator.h>']
    declarations: movant::channel_emulator::sptr ${id};
    make: |-
        this->${id} = movant::channel_emulator::make(movant::load_scenario(${scenario}), [&] {
            movant::emulator_options options;
            options.link = movant::link::${link};
            options.noise = ${noise};
            options.seed = ${seed};
            options.follow_users = ${follow_users};
            options.subbands = ${subbands};
            options.gain_db = ${gain_db};
            options.vector_input = ${vector_input};
            options.vector_output = ${vector_output};
            options.sample_rate_hz = ${sample_rate_hz};
            options.wideband = ${wideband};
            options.max_delay_s = ${max_delay_s};
            options.antenna_speed_m_per_s = ${antenna_speed_m_per_s};
            options.users_period_s = ${users_period_s};
            options.chain_delays_samples = { ${str(chain_delays_samples).strip('[]')} };
            options.user_delays_samples = { ${str(user_delays_samples).strip('[]')} };
            options.user_clocks_ppm = { ${str(user_clocks_ppm).strip('[]')} };
            options.linewidth_hz = ${linewidth_hz};
            options.dc_power_w = ${dc_power_w};
            options.architecture = movant::architecture::${architecture};
            options.phase_bits = ${phase_bits};
            options.switch_time_s = ${switch_time_s};
            options.phase_error_rad = ${phase_error_rad};
            options.threads = ${threads};
            return options;
        }());
    callbacks:
    - set_gain_db(${gain_db})
    - set_antenna_speed_m_per_s(${antenna_speed_m_per_s})
    - set_linewidth_hz(${linewidth_hz})
    - set_dc_power_w(${dc_power_w})
    packages: [gnuradio-movant]
    link: ['gnuradio::gnuradio-movant']
    translations: {'True': 'true', 'False': 'false'}

documentation: |-
    Spherical waves between the base station's antennas and the users', plus noise. Each
    antenna has a port, and the users' come in their order. A sample's squared magnitude is
    power in watts. Both ends move on the sample that carries a positions tag.

    Link: in the uplink the users' antennas are the inputs.

    Users: following the tags gives the transmitter perfect knowledge. Keeping its own
    shows what stale or estimated knowledge costs.

    Sub-bands: the scenario's noise power is added in each. Under OFDMA, set it to the
    number of users.

    Receiver Gain: scales signal and noise alike, for a display.

    Sample Rate: needed for Wideband, for an Antenna Speed, and for users that walk.

    Wideband: every path gets its true delay, after a fixed latency of
    movant.wideband_latency_samples(scenario, rate). Longest Delay makes room for later
    users; 0 is twice the scenario's.

    Antenna Speed: 0 for antennas that jump.

    Threads: the most that share a large array, or 0 for one on each core. The samples are
    the same for any number.

    Impairments: a list is empty, or has a value for each of the base station's chains
    or for each user. A user's clock moves both its carrier and its sampling. Clocks and
    Linewidth, which is phase noise, need the Sample Rate. DC Power is for the downlink.

    Architecture: under Analog and Hybrid the inputs are RF chains, and phase shifters
    behind them obey the Downlink Transmitter's tags, up to the Switch Time late.

    positions: only for flowgraphs with no precoder, such as a scan.

    users: the input replaces the users. The output reports walking ones, once a Report
    Period.

file_format: 1
