format: 1
title: A fluid antenna takes the best of its ports, at a mean SNR of 10 dB
scenario:
  carrier_hz: 5e9
  tx_power_dbm: 10
  noise_dbm: 0
  array: {subarrays: 1, region_m: [0, 0]}
  user_distribution:
    count: 1
    multipath: {paths: 100, directions: horizontal}  # Jakes's model
    # One antenna has no neighbour, so its ports may be closer than the minimum spacing.
    array: {subarrays: 1, region_wavelengths: [1, 0], ports: [2, 1]}
metric: outage
outage_threshold_db: 10
drops: 1000
sweep: {key: user_distribution.array.ports.0, values: [2, 3, 5, 10, 20], label: Ports}
schemes:
  - {name: Fixed antenna, layout: start}
  - name: Half a wavelength
    layout: optimized
    move: users
    scenario: {user_distribution: {array: {region_wavelengths: [0.5, 0]}}}
  - {name: One wavelength, layout: optimized, move: users}
  - name: Two wavelengths
    layout: optimized
    move: users
    scenario: {user_distribution: {array: {region_wavelengths: [2, 0]}}}
