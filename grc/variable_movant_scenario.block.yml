# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_movant_scenario
label: Scenario
category: '[Movable Antennas]'
flags: [show_id, python, cpp]

parameters:
-   id: source
    label: Source
    dtype: enum
    default: example
    options: [example, file, typed]
    option_labels: [An example, A file, Typed in]
    hide: part
-   id: example
    label: Example
    dtype: string
    default: paper
    options: [paper, ring, hotspots, bench, room, walkers, plaza, mimo, pinching]
    hide: ${ 'none' if source == 'example' else 'all' }
-   id: file
    label: File
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: carrier_hz
    label: Carrier (Hz)
    dtype: raw
    default: ''
    hide: ${ 'part' if carrier_hz is None else 'none' }
-   id: tx_power_dbm
    label: Transmit Power (dBm)
    dtype: raw
    default: ''
    hide: ${ 'part' if tx_power_dbm is None else 'none' }
-   id: noise_dbm
    label: Noise (dBm)
    dtype: raw
    default: ''
    hide: ${ 'part' if noise_dbm is None else 'none' }
-   id: subarrays
    label: Subarrays
    dtype: raw
    default: ''
    hide: ${ 'part' if subarrays is None else 'none' }
-   id: elements
    label: Elements
    dtype: raw
    default: ''
    hide: ${ 'part' if elements is None else 'none' }
-   id: region_m
    label: Region (m)
    dtype: raw
    default: ''
    hide: ${ 'part' if region_m is None else 'none' }
-   id: users
    label: Users
    dtype: raw
    default: ''
    hide: ${ 'part' if users is None else 'none' }
-   id: other_keys
    label: Other Keys
    dtype: raw
    default: ''
    hide: ${ 'part' if other_keys is None else 'none' }
# GRC's C++ generator takes a variable's type from here. There it is the file's name.
-   id: value
    dtype: string
    hide: all

value: ${ __import__('importlib').import_module('gnuradio.movant._grc').scenario_value(locals()) }

# Other blocks' callbacks say `scenario.user_count` with no `self.` before it, so the name must be
# a global too. A hierarchical block's instances could not share one.
templates:
    imports: |-
        import functools
        from gnuradio import movant
    var_make: |-
        <%! from gnuradio.movant._grc import scenario_code %>\
        % if source == 'file':
        self._${id}_load_scenario = functools.lru_cache(1)(movant.load_scenario)  # a slider must not read it again
        % endif
        self.${id} = ${id} = ${scenario_code(context)}
        if isinstance(self, gr.top_block): globals()['${id}'] = self.${id}
    make: <%! from gnuradio.movant._grc import follow_members %>${follow_members(context)}
    callbacks:
    - <%! from gnuradio.movant._grc import scenario_callback %>${scenario_callback(context)}
    - |-
        if isinstance(self, gr.top_block): globals()['${id}'] = self.${id}

cpp_templates:
    includes: ['#include <gnuradio/movant/scenario.h>']
    var_make: |-
        <%!
            import json
            from gnuradio.movant._grc import scenario_file
        %>${id} = ${json.dumps(scenario_file(context), ensure_ascii=False)};

documentation: |-
    The carrier, the powers, the array and the users. Give this block's id to the other
    Movable Antennas blocks; their port counts follow it.

    A field that is filled in overrides the example or the file, and may name a slider.
    The numbers of users, streams, subarrays and elements cannot change while it runs.

    Typed in: there is no file. Empty fields stand for 2.4e9 Hz, 0 dBm, noise of -80 dBm,
    4 subarrays in a region of [1, 1], and two users.

    Elements: each subarray's columns and rows, such as [2, 2].
    Region: the width and height within which the subarrays move, such as [1.5, 1].
    Users: [[-4, -2, 9], [3, -2, 6]] gives every user's x, y and z in metres. The dict
    {0: [x, -2, 9]} moves user 0 alone, and
    {0: {"array": {"subarrays": 2, "region_wavelengths": [2, 2]}}} gives it an array.
    Other Keys: any keys of a scenario file, such as {"array": {"step_m": 1e-3}}.

    Expressions can use user_count, stream_count, user_antenna_count, antenna_count,
    subarray_count, carrier_hz, wavelength_m, tx_power_w and noise_w, as in
    scenario.user_count, and scenario.replace(tx_power_dbm=10) is a changed copy. They follow
    this block's sliders, in a Variable or a stock block too. An error in a Variable ends
    the program, so a slider is safer in this block's own fields.

file_format: 1
