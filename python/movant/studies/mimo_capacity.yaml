format: 1
title: Capacity of a 4 x 4 link at 15 dB, over ten random paths
scenario:
  carrier_hz: 5e9
  tx_power_dbm: 15
  noise_dbm: 0
  array: {subarrays: 4, region_wavelengths: [1, 1]}
  user_distribution:
    count: 1
    multipath: {paths: 10}
    array: {subarrays: 4, region_wavelengths: [1, 1]}
metric: sum_rate
drops: 20
sweep:
  key: [array.region_wavelengths, user_distribution.array.region_wavelengths]
  values: [[1, 1], [2, 2], [3, 3], [4, 4]]
  label: Side of each region (wavelengths)
schemes:
  - {name: Both ends move, layout: optimized}
  - {name: The base station moves, layout: optimized, move: base}
  - {name: The user moves, layout: start, move: users}
  - {name: Neither moves, layout: start}
