"""Snakemake's command line, less the second or two that it spends on starting and ending."""

import sys
import threading

from hrvrepro_runner.plan.handover import run_here

if __name__ == "__main__":
    try:
        run_here(["snakemake", *sys.argv[1:]])
    finally:
        # Its scheduler leaves a timer running, which Python would wait for.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
