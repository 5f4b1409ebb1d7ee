"""Lets a test stop real workers at a known point, through files in the folder $FAULTS.

While `hold-KIND` exists, a task of that kind waits with its work done but not published, and says so by
writing `held-KIND-PID`. While `crash-bin` exists, the bin whose number it holds kills the process.
While `chunk-reads` exists, chunks of reads to align have the size that it holds.
While `round-fragments` exists, so have the scan's first round and its slices.
Celery's pool is left to start fresh interpreters unless told otherwise, as on macOS.
"""

import os
import signal
import sys
import time
from pathlib import Path


def _install(faults):
    import billiard

    from spata.localize import queries, rounds
    from spata.reads import reader
    from worker.steps import Step

    billiard.set_start_method("spawn")
    run = Step.run

    def starting_bin(report, number):
        report(number)
        if (faults / "crash-bin").exists() and (faults / "crash-bin").read_text() == str(number):
            os.kill(os.getpid(), signal.SIGSEGV)

    def faulty(step, monitor):
        report = monitor.starting_bin
        monitor.starting_bin = lambda number: starting_bin(report, number)
        if (faults / "chunk-reads").exists():
            queries.CHUNK_READS = int((faults / "chunk-reads").read_text())
        if (faults / "round-fragments").exists():
            size = int((faults / "round-fragments").read_text())
            reader.CHUNK_FRAGMENTS = rounds.FIRST_ROUND = rounds.SLICE_FRAGMENTS = size
        outcome = run(step, monitor)
        hold = faults / f"hold-{step.lease.task.kind}"
        if hold.exists():
            (faults / f"held-{step.lease.task.kind}-{os.getpid()}").touch()
        while hold.exists():
            time.sleep(0.02)
        return outcome

    Step.run = faulty


if sys.orig_argv[-3:-1] == ["-m", "worker"]:
    _install(Path(os.environ["FAULTS"]))
