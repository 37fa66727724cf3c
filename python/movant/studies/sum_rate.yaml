format: 1
title: Four antennas serve four users over random multipath
scenario:
  carrier_hz: 5e9
  tx_power_dbm: 0
  noise_dbm: 0
  array:
    subarrays: 4
    region_wavelengths: [3, 3]
  user_distribution:
    count: 4
    multipath: {paths: 10, rician_factor: 0}
metric: sum_rate
drops: 50
sweep: {key: snr_db, values: [-10, -5, 0, 5, 10, 15, 20], label: SNR (dB)}
schemes:
  - {name: Movable antennas, layout: optimized}
  - name: Antenna selection, 4 of 8
    layout: optimized
    scenario:  # eight ports, half a wavelength apart
      array: {region_wavelengths: [1.5, 0.5], ports: [4, 2]}
  - {name: Fixed array, layout: dense_upa}
  - {name: "Fixed array, zero forcing", layout: dense_upa, regularization: none}
