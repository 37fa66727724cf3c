carrier_hz: 5e9
tx_power_dbm: 0
noise_dbm: -70
array: {subarrays: 2, region_m: [0.2, 0.2]}
user_distribution: {count: 2, array: {subarrays: 1, region_wavelengths: [2, 0], ports: [9, 1]}, multipath: {paths: 2, directions: horizontal}}
users:
  - position_m: [1, 0, 3]
    array: {subarrays: 2, region_wavelengths: [2, 2], antenna: {kind: dipole}}
    streams: 1
    tx_power_dbm: 10
    paths: [{source_m: [11, 0, 3], gain: [1e-4, 0], walls: [[1, 0, 0]]}]
