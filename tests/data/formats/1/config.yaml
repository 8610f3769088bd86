config_version: 1
models:
  ising:
    options: {}
    base_sizes: [4, 8]
    dos_method: wang-landau
    dos_tolerance: 0.1
    climb: false
    sizes: [8, 16]
    correction_tolerance: 0.25
    temperature: 2.267
    pools:
      local: {temperatures: '2.267', walkers: 16, sweeps: 6000}
    chains: 10
    steps: 20000
  potts:
    options: {q: 10}
    base_sizes: [4, 6]
    dos_method: transition-matrix
    dos_tolerance: 0.1
    climb: true
    sizes: [10]
    correction_tolerance: 0.25
    temperature: transition
    pools:
      local: {temperatures: '0.70,0.73', walkers: 16, sweeps: 30000}
      cluster: {temperatures: '0.70,0.73', walkers: 16, sweeps: 6000}
    chains: 10
    steps: 20000
  ea:
    options: {disorder_seed: 1}
    base_sizes: [4, 6]
    dos_method: transition-matrix
    dos_tolerance: 0.1
    climb: true
    sizes: [10]
    correction_tolerance: 0.25
    temperature: 1.0
    pools:
      local: {temperatures: '1.0', walkers: 16, sweeps: 6000}
    chains: 10
    steps: 20000
  ffxy:
    options: {bin_width: 0.5}
    base_sizes: [4, 6]
    dos_method: transition-matrix
    dos_tolerance: 0.2
    climb: true
    sizes: [8, 12]
    correction_tolerance: 0.4
    temperature: 0.45
    pools:
      local: {temperatures: '0.44:0.53:0.01', walkers: 16, sweeps: 15000}
      cluster: {temperatures: '0.42:0.53:0.01', walkers: 16, sweeps: 4000}
    chains: 5
    steps: 20000
baselines: {runs: 10, metropolis_sweeps: 5000, wolff_clusters: 3000, discarded_share: 0.15}
autocorrelation: {sigmas: 3.0, lags: 100, metropolis_lags: 1000}
noise: {gaussian_width: 1.0, fast_frequency: 1.0, slow_frequency: 0.0008}
potts_traces: {sweeps: 3000, ladder_half_width: 0.03, histogram_ratio: 30.0}
mapping:
  degree: 10
  shape_sizes: [4, 8, 16, 32]
  fit_sizes: [4, 8, 16]
  base_sizes: [8, 16]
  target_sizes: [16, 32]
single_pass:
  sizes: [12, 16]
  sweeps: 5000
toy:
  estimated_dos: [3.0, 1.0]
  energies: [0.0, 1.0]
  temperature: 1.0
  steps: 20000
efficiency: {size: 16, temperatures: '2.2:2.35:0.05', updates: 100000000}
mapping_comparison:
  exact_bases: [4, 8]
  exact_target: 32
  sizes: {ising: 16, potts: 8}
  tolerance: 0.5
  repeats: 1
calibration:
  seeds: 8
  sweeps: 3000
  cases:
  - {model: ising, size: 16, temperature: 2.267}
  - {model: potts, size: 4, q: 10, temperature: 0.77, exact: tests/data/potts_q10_L4.csv}
  - {model: ea, bonds: tests/data/ea_L6.bonds, temperature: 1.0, exact: tests/data/ea_L6.csv}
preset: smoke
seed: 2024
