# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_stage
label: Stages
category: '[Movable Antennas]'
flags: [python]

parameters:
-   id: scenario
    label: Scenario
    dtype: raw
    default: scenario
-   id: user
    label: User
    dtype: raw
    default: None
    hide: ${ 'part' if user is None else 'none' }
-   id: ports
    label: GRBL Ports
    dtype: raw
    default: '[]'
-   id: driver
    label: Own Driver
    dtype: raw
    default: None
    hide: ${ 'all' if ports else 'part' }
-   id: speed_m_per_s
    label: Speed (m/s)
    dtype: real
    default: '0.05'
-   id: settle_s
    label: Settling (s)
    dtype: real
    default: '0.2'
-   id: approach_m
    label: Final Approach (m)
    dtype: real
    default: '0'
    hide: part
-   id: position_error_m
    label: Position Error (m)
    dtype: real
    default: '0'
    hide: ${ 'all' if ports else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'all' if ports else 'part' }
-   id: baud
    label: Baud
    dtype: int
    default: '115200'
    hide: ${ 'part' if ports else 'all' }
-   id: home
    label: Home at Start
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if ports else 'all' }
-   id: homing_order
    label: Homing Order
    dtype: raw
    default: '[]'
    hide: ${ 'part' if ports and home else 'all' }
-   id: allow_blind_homing
    label: If Homing May Collide
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Refuse, Home all the same]
    hide: ${ 'part' if home or not ports else 'all' }
-   id: start_from
    label: After a Reset
    dtype: enum
    default: check
    options: [check, last_run, controllers]
    option_labels: [Refuse if in doubt, Trust the last run, Trust the controllers]
    hide: ${ 'part' if ports else 'all' }
-   id: timeout_s
    label: Time-out (s)
    dtype: real
    default: '5'
    hide: part

inputs:
-   id: positions
    domain: message
    optional: true

outputs:
-   id: positions
    domain: message
    optional: true
-   id: status
    domain: message
    optional: true

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ speed_m_per_s > 0 }
- ${ settle_s >= 0 }
- ${ approach_m >= 0 }
- ${ user is None or 0 <= user < scenario.user_count and 'array' in scenario.users[user] }
- ${ user is not None or len(ports) <= scenario.subarray_count }

templates:
    imports: from gnuradio import movant
    make: |-
        movant.stage(
            ${scenario},
            user=${user},
            ports=${ports},
            speed_m_per_s=${speed_m_per_s},
            settle_s=${settle_s},
            position_error_m=0 if ${ports} else ${position_error_m},
            seed=${seed},
            baud=${baud},
            home=${home},
            timeout_s=${timeout_s},
            start_from="${start_from}",
            homing_order=${homing_order},
            refuse_blind_homing=not ${allow_blind_homing},
            approach_m=${approach_m},
            driver=None if ${ports} else ${driver})
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}

documentation: |-
    Moves the subarrays to each layout, keeping the minimum spacing on the way, and
    passes the message on once they have settled. Place it between the optimizer and the
    precoder, and wire status back to the optimizer. Read the manual's page on stages
    before you connect real ones. Several real stages need array.min_spacing_m in the
    scenario, and array.mechanics too if they share a reach.

    User: None for the base station's array, or the number of the user whose array these
    stages move. Chain a block for each array through positions, wire the last to the
    precoder, and wire every status to the optimizer.

    GRBL Ports: empty for simulated stages. Otherwise a dict for each subarray that can
    move, such as dict(device="/dev/ttyUSB0", origin_mm=[-200, -150], axes="+X+Y").
    origin_mm is the machine position that puts the subarray at the array's origin, and
    axes names the machine axes along the array's x and y. A rail may name one axis, as
    in origin_mm=[-200], axes="+Z", and several rails may share a device.

    Own Driver: in place of ports, an object with position_m(subarray),
    move_to(subarray, x_m, y_m) and halt().

    After a Reset: many boards count from zero when their port is opened. Trust the last
    run if nothing has moved the stages since, and the controllers if you have put the
    stages back by hand.

    If Homing May Collide: leave it at Refuse, but for the one run before which you have
    put each stage near its home switch.

    Final Approach: each move ends with this distance in +x and +y, against backlash.

    status: ready, arrived, refused or fault. After a fault nothing moves until the
    flowgraph is stopped and started anew.

file_format: 1
