format: 1
title: Three users in a room of 20 x 6 m, under three waveguides
scenario:
  carrier_hz: 28e9
  tx_power_dbm: 10
  noise_dbm: -90
  array:
    waveguides: {x_m: [-10, 10], y_m: [-2, 0, 2], antennas: 4, loss_db_per_m: 0.1}
  user_distribution:
    count: 3
    box_m: {x: [-10, 10], y: [-3, 3], z: 3}
metric: sum_rate
drops: 20
sweep: {key: tx_power_dbm, values: [-10, 0, 10, 20], label: Transmit power (dBm)}
schemes:
  - {name: Pinching antennas, layout: optimized, effort: 0.3}
  - {name: On 100 fixed points each, layout: optimized, scenario: {array: {ports: [100, 1]}}}
  - {name: Spread evenly, layout: horizontal_sparse_ula}
  # As many antennas and RF chains as the guides have, half a wavelength apart.
  - name: Fixed hybrid array at the middle
    layout: dense_ula
    architecture: hybrid
    scenario: {array: {waveguides: null, subarrays: 3, elements: [4, 1], region_m: [0.1, 0]}}
  - name: Fixed digital array at the middle
    layout: dense_ula
    scenario: {array: {waveguides: null, subarrays: 12, region_m: [0.1, 0]}}
