"""Puts finished results in the place of earlier ones, and touches nothing else in the user's folder."""

import errno
import os
import signal
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spata.monitor import Monitor
from spata.report.results import ARCHIVE, result_files

SUMMARY = "summary.json"
"""The first to go and the last to come, so that a folder which has it holds the whole of one run."""


def announce_replacing(out: Path, keep: Collection[Path], monitor: Monitor) -> None:
    if names := _earlier_results(out, keep):
        what = "the earlier results" if Path(SUMMARY) in names else ", ".join(sorted(map(str, names)))
        monitor.announce(f"When it has finished, this run will replace {what} in {out}.")


def _earlier_results(out: Path, keep: Collection[Path]) -> set[Path]:
    """Relative to `out`."""
    return {Path(name) for name in result_files(out) if not _is_among(out / name, keep)}


def publish(finished: Path, out: Path, keep: Collection[Path], monitor: Monitor) -> None:
    """Moves the files below `finished` into `out`, except onto those in `keep`."""
    names = {path.relative_to(finished) for path in finished.rglob("*") if path.is_file()}
    for name in sorted(names):
        if _is_among(out / name, keep):
            names.remove(name)
            monitor.announce(f"{out / name} is an input and stays. The result of that name is in {ARCHIVE}.")
        elif (out / name).is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), str(out / name))
        (out / name).parent.mkdir(parents=True, exist_ok=True)
    with _undisturbed():
        for name in [Path(SUMMARY), *_earlier_results(out, keep) - names]:
            (out / name).unlink(missing_ok=True)
            for folder in name.parents[:-1]:
                if not (finished / folder).exists():
                    with suppress(OSError):  # the user has put something there
                        (out / folder).rmdir()
        for name in sorted(names, key=lambda name: name == Path(SUMMARY)):
            (finished / name).replace(out / name)


def _is_among(path: Path, files: Collection[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Puts off the signals that ask a run to end."""
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP, signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
