# The paper's sizes and counts. Its pools of 10⁷ sweeps are 16 walkers of 625,000.
# It gives no count for the Potts pools; those are as long as their walkers need to agree.

models:
  ising:
    pools:
      local: {sweeps: 625000}
  potts:
    sizes: [16, 24, 32, 48, 64]
    pools:
      local: {sweeps: 3.0e+6}
      cluster: {sweeps: 600000}
  ea:
    pools:
      local: {sweeps: 625000}
  ffxy:
    sizes: [32, 48, 64, 96, 128]
    pools:
      local: {sweeps: 625000}
      cluster: {sweeps: 125000, largest_times: 2}  # at L=128, τ is up to 5,000 sweeps

baselines: {metropolis_sweeps: 1.0e+6, wolff_clusters: 1.0e+6, discarded_share: 0.02}
mapping:
  base_sizes: [16, 32, 64, 128]
  target_sizes: [32, 64, 128, 256, 512]
efficiency: {size: 128, updates: 2.0e+10}
mapping_comparison:
  sizes: {ising: 48, potts: 24}
calibration: {seeds: 200}
