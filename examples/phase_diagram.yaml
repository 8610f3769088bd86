# The phase diagram of the Blume-Capel model, which turns first-order near D = 1.966:
#   snakemake --cores 2 --configfile examples/phase_diagram.yaml
studies:
  - name: Blume-Capel
    model: blume-capel
    sizes: [6, 8, 10, 12, 16]
    transition: true
    scan:
      crystal_field: [0, 0.5, 1, 1.25, 1.5, 1.75, 1.875, 1.9375, 1.96875, 1.98, 1.99, 1.995]
