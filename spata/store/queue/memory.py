"""How much memory a task is expected to need, and which tasks a machine has room for."""

from collections.abc import Iterable
from dataclasses import dataclass

from spata.store.models import TaskKind
from spata.store.recipes import Input, Recipe

PROCESS_BYTES = 250 * 10**6  # the interpreter, the libraries and the work on a small job
COMPRESSED = ".gz", ".bgz", ".bz2", ".xz", ".zst", ".bam"
COMPRESSION = 4  # of FASTQ and FASTA by gzip, roughly
INDEX_BYTES_A_BASE = 4  # builds of bowtie2-build take from 2 to 9
SCAN_BYTES_A_BYTE = 0.3  # of FASTQ: 150 for a pair, where 50 to 190 are expected
LARGEST: dict[TaskKind, int] = {
    "localize": 10**9,
    "match": PROCESS_BYTES,
    "anchor": 10**9,
    "bin": 4 * 10**9,
    "assemble": 10**9,
    "merge": 10**9,
}
"""These stream or map their input, or take a part of it, so their need stops growing with it."""


def expected_memory(kind: TaskKind, recipe: Recipe) -> int:
    if kind == "checksum":
        return PROCESS_BYTES
    if kind == "index":
        return PROCESS_BYTES + INDEX_BYTES_A_BASE * _plain_bytes(filter(None, [recipe.genome]))
    reads = (file for library in recipe.libraries for file in library.reads_1 + library.reads_2)
    scan = PROCESS_BYTES + int(SCAN_BYTES_A_BYTE * _plain_bytes(reads))
    return min(scan, LARGEST.get(kind, scan))


def _plain_bytes(files: Iterable[Input]) -> int:
    return sum(file.size * (COMPRESSION if file.name.lower().endswith(COMPRESSED) else 1) for file in files)


@dataclass(frozen=True)
class Machine:
    memory: int
    is_largest: bool = True
    """No machine that is alive has more."""

    def after_kill(self, expected: int) -> int:
        """For a task that ran out of memory here: half the machine, then all of it, then a larger one."""
        return max(self.memory // 2, 2 * min(expected, self.memory))


class Room:
    """A machine's memory, offered to the waiting tasks in their fair order."""

    def __init__(self, machine: Machine, running: Iterable[int]) -> None:
        self._machine = machine
        self._running = [min(need, machine.memory) for need in running]
        self._free = machine.memory - sum(self._running)

    def admits(self, need: int) -> bool:
        """A task that must wait holds a place: smaller ones pass it only as far as they leave it room."""
        memory = self._machine.memory
        if need > memory and not self._machine.is_largest:
            return False
        need = min(need, memory)  # it is only an estimate, so the task gets its try, alone
        if need <= self._free:
            return True
        beside = memory - need - sum(other for other in self._running if other < need)
        self._free = min(self._free, beside)
        return False
