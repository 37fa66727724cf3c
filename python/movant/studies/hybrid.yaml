format: 1
title: Four subarrays of 2 x 2 serve three users, over six random paths each
scenario:
  carrier_hz: 5e9
  tx_power_dbm: 10
  noise_dbm: 0
  array: {subarrays: 4, elements: [2, 2], region_wavelengths: [5, 5]}
  user_distribution:
    count: 3
    multipath: {paths: 6}
metric: sum_rate
drops: 20
sweep: {key: snr_db, values: [-10, -5, 0, 5, 10]}
schemes:
  - {name: Digital, layout: optimized}
  - {name: Hybrid, layout: optimized, architecture: hybrid}
  - {name: Hybrid with 2 bits, layout: optimized, architecture: hybrid, phase_bits: 2}
  - {name: "Digital, fixed", layout: dense_upa}
  - {name: "Hybrid, fixed", layout: dense_upa, architecture: hybrid}
  - {name: Analog, layout: optimized, architecture: analog}
