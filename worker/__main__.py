"""`python -m worker N` runs N workers on this machine. `spata serve` and `spata worker` start it."""

import os
import sys

from spata.errors import SpataError

# Before numpy loads: its idle threads would fight the other workers for cores, and do not survive a fork.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

from worker.app import run

try:
    run(slots=int(sys.argv[1]))
except SpataError as error:
    sys.exit(f"spata: {error}")
