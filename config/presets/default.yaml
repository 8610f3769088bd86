# Every panel, statistically meaningful.
# The other presets change only some of these keys. README.md in the folder above explains them.

preset: default
seed: 2024
results: results
studies: []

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
      local: {temperatures: "2.267", walkers: 16, sweeps: 250000}
    chains: 10
    steps: 1.0e+6
  potts:
    options: {q: 10}
    base_sizes: [4, 8, 12]
    dos_method: transition-matrix
    dos_tolerance: 0.1
    climb: true
    sizes: [16, 24, 32]
    correction_tolerance: 0.25
    temperature: transition
    pools:
      local: {temperatures: "0.700,0.708", walkers: 16, sweeps: 1.0e+6}
      cluster: {temperatures: "0.700,0.708", walkers: 16, sweeps: 100000, moves: auto}
    chains: 10
    steps: 1.0e+6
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
      local: {temperatures: "1.0", walkers: 16, sweeps: 100000}
    chains: 10
    steps: 1.0e+6
  ffxy:
    options: {bin_width: 0.5}
    base_sizes: [4, 8, 12]
    dos_method: transition-matrix
    dos_tolerance: 0.1
    climb: true
    sizes: [24, 32, 48, 64]
    correction_tolerance: 0.4
    temperature: 0.45
    pools:
      local: {temperatures: "0.445:0.459:0.001", walkers: 16, sweeps: 300000}
      cluster: {temperatures: "0.436:0.459:0.001", walkers: 16, sweeps: 50000}
    chains: 5
    steps: 2.0e+6

baselines:
  runs: 10
  metropolis_sweeps: 100000
  wolff_clusters: 25000
  discarded_share: 0.15

autocorrelation:
  sigmas: 3
  lags: 100
  metropolis_lags: 1000

noise:
  gaussian_width: 1.0
  fast_frequency: 1.0
  slow_frequency: 0.0008

potts_traces:
  sweeps: 50000
  ladder_half_width: 0.006
  histogram_ratio: 30

mapping:
  degree: 10
  shape_sizes: [4, 8, 16, 32, 64, 128]
  fit_sizes: [4, 8, 12, 16, 24, 32]
  base_sizes: [16, 32, 64]
  target_sizes: [32, 64, 128, 256]

single_pass:
  sizes: [32, 64]
  sweeps: 100000

toy:
  estimated_dos: [3.0, 1.0]
  energies: [0.0, 1.0]
  temperature: 1.0
  steps: 200000

efficiency:
  size: 64
  temperatures: "2.2:2.35:0.015"
  updates: 6.0e+9

mapping_comparison:
  exact_bases: [4, 8, 12, 16]
  exact_target: 64
  sizes: {ising: 32, potts: 16}
  tolerance: 0.2
  repeats: 3

calibration:
  seeds: 100
  sweeps: 10000
  cases:
    - {model: ising, size: 16, temperature: 2.267}
    - {model: potts, size: 4, q: 10, temperature: 0.77, exact: workflow/figures/calibration/data/potts_q10_L4.csv}
    - {model: ea, bonds: workflow/figures/calibration/data/ea_L6.bonds, temperature: 1.0, exact: workflow/figures/calibration/data/ea_L6.csv}
