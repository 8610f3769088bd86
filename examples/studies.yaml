# A disorder average, and a model of your own:
#   snakemake --cores 2 --configfile examples/studies.yaml
studies:
  - name: ±J glass
    model: ea
    sizes: [6, 8]
    temperatures: "1.0:2.0:0.1"
    disorder_samples: 4
  - name: Baxter-Wu
    model: examples/baxter_wu.py
    sizes: [6, 9]
    temperatures: "2.0:2.6:0.05"
    target_error: 0.005
