# A finer map of notebook 10, on four new clusters: a ferromagnet and an antiferromagnet, each with
# third or with second neighbours. The last of the four is frustrated.
#     qmclib sweep data/sweep_driving_map.yml
# Each run has its map as driving_map.pdf, and every setting in driving_settings.csv.
# In the two antiferromagnets the veto is far from settled; it needs 60,000 veto_pulses or more.
notebook: 10_driving
parameters: {map_points: 21, cluster_seed: 12}
grid:
  couplings: [[-0.5, 0.25, -1.0], [0.5, -0.25, 1.0]]
  reach: [[1, 3], [1, 2]]
