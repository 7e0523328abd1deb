"""What the workflow's rules call: config, jobs, notebooks, sweeps and checks."""

import sys

# JupyterLab installs this checker of IRIs. jsonschema loads it if it can, which costs every job 2 s
# for a format that no config or notebook uses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
