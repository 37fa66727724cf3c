# Pinching antennas on three waveguides, 3 m above the users of a room of 20 x 6 m.
format: 1
carrier_hz: 28e9
tx_power_dbm: 10
noise_dbm: -90
array:
  waveguides: {x_m: [-10, 10], y_m: [-2, 0, 2], antennas: 4, effective_index: 1.4, loss_db_per_m: 0.1}
users:
  - position_m: [-6.5, -1.2, 3]
  - position_m: [1.5, 2.3, 3]
  - position_m: [7, -0.4, 3]
user_distribution:
  count: 3
  box_m: {x: [-10, 10], y: [-3, 3], z: 3}
