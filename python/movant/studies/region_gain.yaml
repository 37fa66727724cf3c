format: 1
title: One movable antenna over random multipath
scenario:
  carrier_hz: 5e9
  tx_power_dbm: 0
  noise_dbm: 0
  array: {subarrays: 1, region_wavelengths: [1, 1]}
  user_distribution: {count: 1, multipath: {paths: 2}}
metric: {value: min_sinr, label: Mean gain (dB)}
drops: 400
sweep:
  key: array.region_wavelengths
  values: [0.25, 0.5, 1, 2, 4, 8]
  label: Side of the region (wavelengths)
  log: true
schemes:
  - {name: 20 paths, layout: optimized, scenario: {user_distribution: {multipath: {paths: 20}}}}
  - {name: 5 paths, layout: optimized, scenario: {user_distribution: {multipath: {paths: 5}}}}
  - {name: 2 paths, layout: optimized}
  - {name: Fixed antenna, layout: start}
