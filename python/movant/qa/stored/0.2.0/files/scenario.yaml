format: 1
carrier_hz: 28000000000
tx_power_dbm: 10
noise_dbm: -80
amplitude_falloff: true
array:
  subarrays: 2
  elements: [2, 1]
  region_wavelengths: [30, 20]
  min_spacing_wavelengths: 2
  positions_m:
  - [-0.05, 0.01]
  - [0.08, -0.02]
  travel_m:
  - x: [-0.1, 0]
    y: [-0.1, 0.1]
  - x: [0, 0.1]
    y: [-0.02, -0.02]
  step_m: 0.001
  element_cosine_power: 2
user_distribution:
  count: 2
  ground_y_m: -2
  hotspots:
  - {x_m: 1, z_m: 6, radius_m: 2}
users:
- position_m: [1, -1, 5]
  gain: [0.0001, -0.0002]
  velocity_m_per_s: [0.5, 0, 0]
- position_m: [-2, 0, 4]
  line_of_sight: false
  paths:
  - source_m: [3, 1, 6]
    gain: [5.0e-05, 2.0e-05]
    excess_delay_s: 1.0e-08
    velocity_m_per_s: [0, 0.1, 0]
    doppler_hz: 3
