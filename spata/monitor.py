"""How a running stage reports progress and learns that it should stop."""

from typing import Literal

Stage = Literal["index", "read", "localize", "assemble", "merge"]


class Monitor:
    """Hears from the stages, and by default does nothing.

    Stages call it often, from the thread that called them. To cancel a stage, raise from any method:
    the stage ends its child processes and lets the exception through.
    """

    def progress(self, stage: Stage, fraction: float) -> None:
        """`fraction` of `stage` is done."""

    def check(self) -> None:
        """Called about once a second while there is no progress to report."""

    def starting_bin(self, number: int) -> None:
        """A bin is about to be assembled, so a crash from now on is its doing."""

    def announce(self, message: str) -> None:
        """A sentence on the run and not on its results, such as that it goes on from an earlier one."""


SILENT = Monitor()
