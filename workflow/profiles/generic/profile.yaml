# MACROMC_ACCOUNT=... MACROMC_QUEUE=... snakemake --profile workflow/profiles/generic
executor: cluster-generic
jobs: 100
local-cores: 2
retries: 3
keep-going: true
rerun-incomplete: true
latency-wait: 60

# The plugin gives these two to a shell unquoted, so they hold no path. The Snakefile puts workflow/bin on PATH.
cluster-generic-submit-cmd: macromc-python -m profiles.generic.submit {rule} {threads} {resources.mem_mb} {resources.runtime}
cluster-generic-status-cmd: macromc-python -m profiles.generic.status
# This must be one executable file.
cluster-generic-cancel-cmd: cancel.py
max-status-checks-per-second: 20  # most checks only look for a file
