# A Slurm array, whose tasks share the jobs. Needs the `slurm` extra.
defaults:
  - submitit_slurm

cpus_per_task: 2
mem_gb: 3
timeout_min: 240
max_num_timeout: 20 # a job that runs out of time is queued again, and resumes from its checkpoint
array_parallelism: 256
