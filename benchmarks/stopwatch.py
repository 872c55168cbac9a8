"""Runs a command, and prints its output, time and peak memory as JSON: `stopwatch.py LIMIT COMMAND...`.

It imports next to nothing, since a child's peak memory starts at its parent's.
"""

import json
import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    try:
        done = subprocess.run(sys.argv[2:], capture_output=True, text=True, timeout=float(sys.argv[1]))
        status, output, errors = done.returncode, done.stdout, done.stderr
    except subprocess.TimeoutExpired:
        status, output, errors = None, "", "the time limit has passed"
    wall, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    cost = {"wall": wall, "cpu": usage.ru_utime + usage.ru_stime, "megabytes": megabytes}
    print(json.dumps({"status": status, "output": output, "errors": errors, **cost}))
