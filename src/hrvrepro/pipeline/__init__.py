"""What the workflow's rules call: config, jobs, notebooks, sweeps and checks."""
