"""Private. Many runs at once on dask: experiments, sensitivity, calibration and validation."""
