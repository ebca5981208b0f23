"""What every model runs on: the driver, its scheduling, random keys, samplers and kernels."""
