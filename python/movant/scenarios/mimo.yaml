# Two users with two movable antennas each, in a 7 m wide room. The echoes come from their mirror
# images in the side walls and the floor.
format: 1
carrier_hz: 5.2e9
tx_power_dbm: 0
noise_dbm: -75
array:
  subarrays: 4
  region_m: [0.3, 0.2]
users:
  - position_m: [-1, 0, 4]
    array: {subarrays: 2, region_m: [0.1, 0.1]}
    paths:
      - {source_m: [-6, 0, 4], gain: [-4e-4, 2e-4], walls: [[1, 0, 0]]}
      - {source_m: [8, 0, 4], gain: [1e-4, -3e-4], walls: [[1, 0, 0]]}
      - {source_m: [-1, -3, 4], gain: [3e-4, 3e-4], walls: [[0, 1, 0]]}
  - position_m: [0.5, 0, 5]
    array: {subarrays: 2, region_m: [0.1, 0.1]}
    paths:
      - {source_m: [-7.5, 0, 5], gain: [-3e-4, -1e-4], walls: [[1, 0, 0]]}
      - {source_m: [6.5, 0, 5], gain: [2e-4, 3e-4], walls: [[1, 0, 0]]}
      - {source_m: [0.5, -3, 5], gain: [-1e-4, 4e-4], walls: [[0, 1, 0]]}
