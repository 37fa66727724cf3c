# SPDX-License-Identifier: GPL-3.0-or-later
id: movant_array_view
label: QT GUI Array View
category: '[Movable Antennas]'
flags: [python]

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
    hide: part
-   id: objective
    label: Objective
    dtype: enum
    default: min_sinr
    options: [min_sinr, sum_rate]
    option_labels: [Worst SINR, Sum rate]
    hide: part
-   id: regularization
    label: Precoder
    dtype: string
    default: auto
    options: [none, mmse, max_min, sum_rate, auto]
    option_labels: [Zero forcing, MMSE, Max-min, Sum rate, Automatic]
    hide: part
-   id: user_weights
    label: User Weights
    dtype: real_vector
    default: '[]'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   {id: positions, domain: message, optional: true}
-   {id: users, domain: message, optional: true}
-   {id: sinr, domain: message, optional: true}

outputs:
-   {id: users, domain: message, optional: true}

asserts:
- ${ hasattr(scenario, 'antenna_count') }
- ${ regularization in ('none', 'mmse', 'max_min', 'sum_rate', 'auto') }

templates:
    imports: from gnuradio import movant
    make: |-
        <% win = 'self._%s_win' % id %>\
        ${win} = movant.array_view(
            ${scenario},
            link="${link}",
            objective="${objective}",
            regularization=${regularization},
            user_weights=${user_weights} if 'sum_rate' in ('${objective}', ${regularization}) else [])
        ${gui_hint() % win}
    callbacks:
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_scenario({scenario})")}
    - >-
        <%! from gnuradio.movant._grc import callback %>${callback(id, f"set_regularization({regularization}, {user_weights} if 'sum_rate' in ('{objective}', {regularization}) else [])")}

documentation: |-
    Shows the antennas, the users from above under their beams, and each user's SINR in
    dB against the bound, where the link has one. The users' own arrays get a plot too.

    Link, Objective and Precoder: those in use, so that the right beams are drawn.

    positions: from the optimizer or the stages.

    users (in): from the emulator, for users that walk.

    sinr: from a Link Meter or Sounding Receiver; without it the bars are predictions.

    users (out): sent while a user is dragged. Wire it to the optimizer.

file_format: 1
