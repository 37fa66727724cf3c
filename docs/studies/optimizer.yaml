title: Ways to place 64 antennas for 32 users
scenario: example:paper
sweep:
  key: user_distribution.half_ring_m
  label: Users' distance (m)
  values: [[5, 50], [24.9, 25.1]]
drops: 500
schemes:
  - bound
  - {name: auto, layout: optimized}
  - {name: paper, layout: optimized, method: paper}
  - random
  - sparse_upa
  - dense_upa
  - {name: auto statistical, layout: optimized, csi: statistical}
  - {name: paper statistical, layout: optimized, method: paper, csi: statistical}
  - {name: auto max_min, layout: optimized, regularization: max_min}
  - {name: random max_min, layout: random, regularization: max_min}
  - {name: sparse_upa max_min, layout: sparse_upa, regularization: max_min}
  - {name: dense_upa max_min, layout: dense_upa, regularization: max_min}
  - {name: horizontal_sparse_upa max_min, layout: horizontal_sparse_upa, regularization: max_min}
  - {name: vertical_sparse_upa max_min, layout: vertical_sparse_upa, regularization: max_min}
  - {name: horizontal_sparse_ula max_min, layout: horizontal_sparse_ula, regularization: max_min}
  - {name: vertical_sparse_ula max_min, layout: vertical_sparse_ula, regularization: max_min}
