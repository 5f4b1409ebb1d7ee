"""A table sorted by position on the genome, in bounded memory."""

import heapq
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile

HELD_LINES = 200_000
"""About 70 MB. More go to disk as a sorted run."""


class SortedLines:
    """Orders lines as `LC_ALL=C sort -s -k1,1 -kN,Nn` does, which is what tabix and igvtools need."""

    def __init__(self, target: Path, start_column: int, stack: ExitStack) -> None:
        self._target, self._column, self._stack = target, start_column, stack
        self._held: list[str] = []
        self._runs: list[Iterable[str]] = []

    def add(self, text: str) -> None:
        self._held += text.splitlines(keepends=True)
        if len(self._held) >= HELD_LINES:
            folder = self._target.parent
            run = self._stack.enter_context(TemporaryFile("w+", encoding="utf-8", dir=folder))  # noqa: SIM115
            run.writelines(sorted(self._held, key=self._position))
            run.seek(0)
            self._runs.append(run)
            self._held = []

    def write(self) -> None:
        self._held.sort(key=self._position)
        with self._target.open("w", encoding="utf-8") as file:
            file.writelines(heapq.merge(*self._runs, self._held, key=self._position))

    def _position(self, line: str) -> tuple[str, int]:
        cells = line.split("\t", self._column + 1)
        return cells[0], int(cells[self._column])
