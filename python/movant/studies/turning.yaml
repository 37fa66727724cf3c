title: Moving and turning eight elements of TR 38.901
scenario:
  carrier_hz: 3.5e9
  tx_power_dbm: 10
  noise_dbm: -80
  amplitude_falloff: true
  array:
    subarrays: 8
    region_wavelengths: [8, 8]
    antenna: {kind: tr38901}
  user_distribution:
    count: 4
    ground_y_m: -5
    half_ring_m: [5, 30]
    antenna: {kind: dipole}
drops: 100
sweep: {key: user_distribution.count, values: [1, 2, 3, 4, 6], label: Users}
schemes:
  - name: Moved and turned
    layout: optimized
    scenario: {array: {max_turn_deg: 60}}
  - {name: Moved, layout: optimized}
  - name: Turned
    layout: optimized
    scenario: {array: {max_turn_deg: 60}}
    max_move_m: 0
  - {name: Fixed, layout: start}
