format: 1
title: One antenna is placed on an estimate of four paths
scenario:
  carrier_hz: 5e9
  tx_power_dbm: 0
  noise_dbm: 0
  array: {subarrays: 1, region_wavelengths: [4, 4]}
  user_distribution: {count: 1, multipath: {paths: 4}}
metric: {value: min_sinr, label: Mean gain (dB)}
drops: 200
sweep: {key: pilots, values: [10, 14, 18, 24, 32, 48], label: Pilots}
schemes:
  - {name: Perfect knowledge, layout: optimized, pilots: null}
  - {name: Pilots at 30 dB, layout: optimized, pilot_power_dbm: 30}
  - {name: Pilots at 10 dB, layout: optimized, pilot_power_dbm: 10}
  - {name: Fixed antenna, layout: start}
