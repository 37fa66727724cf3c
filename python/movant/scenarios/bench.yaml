# A small bench: four antennas on stages, and two users close together in a room with echoes.
format: 1
carrier_hz: 5.2e9
tx_power_dbm: 0
noise_dbm: -70
array:
  subarrays: 4
  region_m: [0.5, 0.4]
  step_m: 0.0001
users:
  - position_m: [0.2, -0.1, 2.4]
    paths:
      - {source_m: [-3.6, -0.1, 2.4], gain: [-4e-4, 2e-4], walls: [[1, 0, 0]]}
      - {source_m: [0.2, -2.5, 2.4], gain: [3e-4, 3e-4], walls: [[0, 1, 0]]}
  - position_m: [0.35, -0.15, 3.1]
    paths:
      - {source_m: [4.2, -0.15, 3.1], gain: [1e-4, -4e-4], walls: [[1, 0, 0]]}
      - {source_m: [0.35, 3.3, 3.1], gain: [-3e-4, -1e-4], walls: [[0, 1, 0]]}
