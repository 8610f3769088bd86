name: macromc
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - h5py>=3.11
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - numba>=0.68,<0.69
  - numpy>=2.0
  - pandas>=2.2
  - scipy>=1.13
  - snakemake>=9.27
  - pygments  # for Snakemake's reports
  - pip
  - pip:  # the test extra
      - hatchling
      - hypothesis
      - mypy
      - pyerrors
      - pymbar
      - pytest
      - pytest-xdist
      - ruff
      - snakefmt
