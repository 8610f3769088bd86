# The transition of the cubic ±J glass, where the curves of ξ/L cross:
#   snakemake --cores 2 --configfile examples/spin_glass.yaml
studies:
  - name: cubic-glass
    model: ea
    lattice: cubic
    sizes: [4, 6, 8]
    temperatures: "0.9:1.5:0.1"
    disorder_samples: 1500
