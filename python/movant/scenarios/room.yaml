# Three users in a 9 m wide room at 28 GHz. The echoes come from their mirror images in the walls,
# and from one scatterer each.
format: 1
carrier_hz: 28e9
tx_power_dbm: 15
noise_dbm: -80
array:
  subarrays: 8
  region_m: [0.6, 0.4]
users:
  - position_m: [-1.5, -1, 5]
    paths:
      - {source_m: [-7.5, -1, 5], gain: [-6e-5, 1e-5], walls: [[1, 0, 0]]}
      - {source_m: [10.5, -1, 5], gain: [-4e-5, -2e-5], walls: [[1, 0, 0]]}
      - {source_m: [2, 0.5, 9], gain: [2e-5, 3e-5], excess_delay_s: 1.9e-8}
  - position_m: [0.5, -1, 7]
    paths:
      - {source_m: [-9.5, -1, 7], gain: [-4e-5, 2e-5], walls: [[1, 0, 0]]}
      - {source_m: [8.5, -1, 7], gain: [-5e-5, -1e-5], walls: [[1, 0, 0]]}
      - {source_m: [2, 0.5, 9], gain: [-3e-5, 2e-5], excess_delay_s: 1e-8}
  - position_m: [2.5, -1, 4]
    paths:
      - {source_m: [-11.5, -1, 4], gain: [-4e-5, 1e-5], walls: [[1, 0, 0]]}
      - {source_m: [6.5, -1, 4], gain: [-7e-5, -2e-5], walls: [[1, 0, 0]]}
      - {source_m: [2, 0.5, 9], gain: [3e-5, -2e-5], excess_delay_s: 1.8e-8}
