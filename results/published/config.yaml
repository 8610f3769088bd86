config_version: 1
preset: paper
seed: 2024
models:
  ising:
    options: {}
    base_sizes: [8, 12, 16]
    dos_method: wang-landau
    dos_tolerance: 0.03
    climb: false
    sizes: [16, 32, 64, 128]
    correction_tolerance: 0.25
    temperature: 2.267
    pools:
      local: {temperatures: '2.267', walkers: 16, sweeps: 625000}
    chains: 10
    steps: 1000000
  potts:
    options: {q: 10}
    base_sizes: [4, 8, 12]
    dos_method: transition-matrix
    dos_tolerance: 0.1
    climb: true
    sizes: [16, 24, 32, 48, 64]
    correction_tolerance: 0.25
    temperature: transition
    pools:
      local: {temperatures: '0.700,0.708', walkers: 16, sweeps: 3000000}
      cluster: {temperatures: '0.700,0.708', walkers: 16, sweeps: 600000, moves: auto}
    chains: 10
    steps: 1000000
  ea:
    options: {disorder_seed: 1}
    base_sizes: [6, 8, 12]
    dos_method: transition-matrix
    dos_tolerance: 0.1
    climb: true
    sizes: [24, 64]
    correction_tolerance: 0.25
    temperature: 1.0
    pools:
      local: {temperatures: '1.0', walkers: 16, sweeps: 625000}
    chains: 10
    steps: 1000000
  ffxy:
    options: {bin_width: 0.5}
    base_sizes: [4, 8, 12]
    dos_method: transition-matrix
    dos_tolerance: 0.1
    climb: true
    sizes: [32, 48, 64, 96, 128]
    correction_tolerance: 0.4
    temperature: 0.45
    pools:
      local: {temperatures: '0.445:0.459:0.001', walkers: 16, sweeps: 625000}
      cluster: {temperatures: '0.436:0.459:0.001', walkers: 16, sweeps: 125000, largest_times: 2}
    chains: 5
    steps: 2000000
baselines: {runs: 10, metropolis_sweeps: 1000000, wolff_clusters: 1000000, discarded_share: 0.02}
autocorrelation: {sigmas: 3.0, lags: 100, metropolis_lags: 1000}
noise: {gaussian_width: 1.0, fast_frequency: 1.0, slow_frequency: 0.0008}
potts_traces: {sweeps: 50000, ladder_half_width: 0.006, histogram_ratio: 30.0}
mapping:
  degree: 10
  shape_sizes: [4, 8, 16, 32, 64, 128]
  fit_sizes: [4, 8, 12, 16, 24, 32]
  base_sizes: [16, 32, 64, 128]
  target_sizes: [32, 64, 128, 256, 512]
single_pass:
  sizes: [32, 64]
  sweeps: 100000
toy:
  estimated_dos: [3.0, 1.0]
  energies: [0.0, 1.0]
  temperature: 1.0
  steps: 200000
efficiency: {size: 128, temperatures: '2.2:2.35:0.015', updates: 20000000000}
estimators:
  size: 16
  sweeps: [1000, 10000, 100000]
  repeats: 8
mapping_comparison:
  exact_bases: [4, 8, 12, 16]
  exact_target: 64
  sizes: {ising: 48, potts: 24}
  tolerance: 0.2
  repeats: 3
calibration:
  seeds: 200
  sweeps: 10000
  cases:
  - {model: ising, size: 16, temperature: 2.267}
  - {model: potts, size: 4, q: 10, temperature: 0.77, exact: workflow/figures/calibration/data/potts_q10_L4.csv}
  - {model: ea, bonds: workflow/figures/calibration/data/ea_L6.bonds, temperature: 1.0,
    exact: workflow/figures/calibration/data/ea_L6.csv}
