"""What each stage of `spata assemble` takes, from nothing, on a sample of `generate.py`.

    python benchmarks/scale.py SAMPLE OUT [--threads N]

OUT gets the results and the genome's cache. CPU time, memory and disk are those of all the command's
processes together, looked at twice a second. Memory is given without and with the mapped files, which the
system can drop. Results are written while the batches are assembled, so only their CPU time is told apart.
"""

import argparse
import os
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from spata.genome import DESCRIPTION_FILE
from spata.pipeline.scan import SCAN_FILE
from spata.pipeline.scratch import HOME, MARK

LOOK_SECONDS = 0.5
SHARED_OUT = "match", "anchor", "assemble"


@dataclass
class Use:
    wall: float = 0
    cpu: float = 0
    memory: int = 0
    with_mapped: int = 0
    disk: int = 0


def stage_of(out: Path) -> str:
    """By the files that the command has made so far."""

    def has(pattern: str) -> bool:
        return any(out.glob(f"results/{HOME}/*/{pattern}"))

    if has(f"bins{MARK}") or (out / "results/summary.json").exists():
        return "assemble"
    if has(f"scan{MARK}"):
        return "bin" if has("bins") else "anchor"
    if has(f"scan/{SCAN_FILE}"):
        rounds = sorted(out.glob(f"results/{HOME}/*/scan/round-*"))
        return "settle" if rounds and not (rounds[-1] / SCAN_FILE).exists() else "match"
    return "read" if any(out.glob(f"cache/*/*/{DESCRIPTION_FILE}")) else "index"


def cpu_and_memory(command: psutil.Process) -> tuple[float, int, int]:
    cpu, memory, with_mapped = 0.0, 0, 0
    for process in command, *command.children(recursive=True):
        with suppress(psutil.Error):
            cpu += sum(process.cpu_times()[:4])  # with the children that have ended
            held = process.memory_full_info()
            memory += held.rss - held.shared
            with_mapped += held.pss
    return cpu, memory, with_mapped


def disk_used(folder: Path) -> int:
    total = 0
    for below, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                total += 512 * Path(below, name).lstat().st_blocks
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sample", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()
    if args.threads < 2:
        parser.error("writing the results is told from assembling only with 2 threads or more")
    args.out.mkdir()
    files = {"--genome": "genome.fa", "-1": "reads_1.fq.gz", "-2": "reads_2.fq.gz"}
    inputs = [word for flag, name in files.items() for word in (flag, args.sample / name)]
    command = psutil.Popen(
        ["spata", "assemble", *inputs, "-o", args.out / "results", "--threads", str(args.threads)],
        env=os.environ | {"SPATA_CACHE_DIR": str(args.out / "cache")},
    )
    uses: dict[str, Use] = defaultdict(Use)
    counted, own_counted, then = 0.0, 0.0, time.monotonic()
    while command.status() != psutil.STATUS_ZOMBIE:
        time.sleep(LOOK_SECONDS)
        with suppress(FileNotFoundError):  # a folder went while it was listed
            stage, disk, now = stage_of(args.out), disk_used(args.out), time.monotonic()
            use, own = uses[stage], sum(command.cpu_times()[:2])
            cpu, memory, with_mapped = cpu_and_memory(command)
            use.wall, use.cpu = use.wall + now - then, use.cpu + cpu - counted
            use.memory, use.disk = max(use.memory, memory), max(use.disk, disk)
            use.with_mapped = max(use.with_mapped, with_mapped)
            if stage == "assemble":  # which the children do
                use.cpu -= own - own_counted
                uses["merge"].cpu += own - own_counted
            counted, own_counted, then = cpu, own, now
    print(f"{'Stage':10}{'Wall, s':>10}{'CPU, s':>10}{'Memory, MB':>12}{'With mapped':>12}{'Disk, MB':>12}")
    for stage, use in uses.items():
        sizes = "".join(f"{size / 1e6:12.0f}" for size in (use.memory, use.with_mapped, use.disk))
        print(f"{stage:10}{use.wall:10.0f}{use.cpu:10.1f}{sizes}")
    alone = sum(use.cpu for stage, use in uses.items() if stage not in SHARED_OUT)
    print(f"CPU: {counted:.0f} s, {alone / counted:.1%} of it in stages that are one task")
    raise SystemExit(command.wait())


if __name__ == "__main__":
    main()
