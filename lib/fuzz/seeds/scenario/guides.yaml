carrier_hz: 28e9
tx_power_dbm: 10
noise_dbm: -90
array:
  waveguides: {x_m: [-1, 4], y_m: [0, 2], antennas: 3, effective_index: 1.4, loss_db_per_m: 0.1}
  ports: [20, 1]
user_distribution: {count: 2, box_m: {x: [-1, 4], y: [0, 2], z: 3}}
