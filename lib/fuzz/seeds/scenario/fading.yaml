carrier_hz: 3e9
tx_power_dbm: 10
noise_dbm: 0
array: {subarrays: 3, region_wavelengths: [1.5, 2], ports: [4, 3]}
user_distribution:
  count: 2
  multipath: {paths: 3, rician_factor: 1.5, gain_db: -3, scatterers_m: {x: [-2, 2], y: [0, 1], z: [3, 5]}}
users:
  - {line_of_sight: false, paths: [{direction: [0.6, 0, 0.8], gain: [1, 0.5]}]}
