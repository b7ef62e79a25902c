# Notebook 08 at other couplings, each with two seeds to check the error bars against:
#     qmclib sweep data/sweep_large_couplings.yml
# Read ground_occupation and its error in summary.csv. For 20 spins, change the sizes, and add
# --scheduler to spread the runs over a Dask cluster.
notebook: 08_large_clusters
parameters: {sizes: [10, 14]}
grid:
  coupling: [0.5, 1, 2]
  seed: [1, 2]
