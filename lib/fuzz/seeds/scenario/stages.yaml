{carrier_hz: 3e9, tx_power_dbm: 0, noise_dbm: -80, amplitude_falloff: true,
 array: {subarrays: 2, elements: [2, 1], step_m: 0.01, element_cosine_power: 2, mechanics: ordered_x,
         travel_m: [&a {x: [0, 1], y: [0, 0]}, *a], positions_m: [[0, 0], [1, 0]]},
 users: [{position_m: [0, 0, 1], gain: 1, line_of_sight: yes}]}
