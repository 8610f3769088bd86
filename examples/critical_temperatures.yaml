# Binder crossings of the Ising model on four lattices:
#   snakemake --cores 2 --configfile examples/critical_temperatures.yaml
studies:
  - {name: square, model: ising, sizes: [16, 32], temperatures: "2.22:2.32:0.005", sweeps: 10000}
  - {name: triangular, model: ising, lattice: triangular, sizes: [16, 32], temperatures: "3.56:3.72:0.008", sweeps: 10000}
  - {name: honeycomb, model: ising, lattice: honeycomb, sizes: [12, 24], temperatures: "1.48:1.56:0.004", sweeps: 10000}
  - {name: cubic, model: ising, lattice: cubic, sizes: [8, 12], temperatures: "4.45:4.57:0.006", sweeps: 10000}
