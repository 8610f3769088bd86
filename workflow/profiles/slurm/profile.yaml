# MACROMC_ACCOUNT=... MACROMC_QUEUE=... snakemake --profile workflow/profiles/slurm
__use_yte__: true
__definitions__:
  - import os, re, subprocess
  - site = subprocess.getoutput("scontrol show config")
  - accounting = "accounting_storage/slurmdbd" in site
  - remembered = re.search(r"MinJobAge\s*= (\d+)", site)
  - account, queue = os.environ.get("MACROMC_ACCOUNT"), os.environ.get("MACROMC_QUEUE")
  - flags = os.environ.get("MACROMC_SUBMIT_FLAGS", "")

executor: slurm
jobs: 100
local-cores: 2
retries: 3
keep-going: true
rerun-incomplete: true
latency-wait: 60

slurm-init-seconds-before-status-checks: 10
# The plugin hangs on sacct without accounting, and misses its "CANCELLED by ...". It polls at least
# every 180 s, so squeue serves unless it forgets finished jobs sooner.
?if accounting and remembered and 0 < int(remembered[1]) < 240:
  slurm-status-command: sacct
?else:
  slurm-status-command: squeue

default-resources:
  # The signal lets a job save its checkpoint before the time limit.
  slurm_extra: ?repr(f"--signal=TERM@60 {flags}".strip())
  ?if account:
    slurm_account: ?repr(account)
  ?if queue:
    slurm_partition: ?repr(queue)
