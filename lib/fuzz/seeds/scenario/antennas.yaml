{carrier_hz: 3e9, tx_power_dbm: 0, noise_dbm: -80,
 array: {subarrays: 2, region_m: [1, 1], coupling: true, max_turn_deg: [60, 30, 0],
         antenna: [{kind: dipole}, {kind: dipole, axis: [1, 1, 0]}], orientations_deg: [[9, 0, 5], [0, 1, 0]]},
 users: [{position_m: [1, 2, 5], antenna: {kind: cosine, cosine_power: 3, facing: [0, -1, -2]},
          paths: [{source_m: [3, 0, 2], gain: 0.001, polarization: [[1, 0], [[0, 1], 1]], arrival: [1, 0, -1]}]},
         {position_m: [0, 1, 4], antenna: {kind: table, gain_dbi: 3, table: {
           e_theta: [[0, 1, 0, -1], [1, 1, 1, 1], [0, 0, 0, 0]], e_phi: [[1, 0, -1, 0], [0, 1, 0, 1], [0, 0, 0, 0]]}}}]}
