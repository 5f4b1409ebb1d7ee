"""How often a read's inherited place agrees with where Bowtie2 itself puts it.

    python benchmarks/agreement.py genome.fa reads_1.fq.gz [reads_2.fq.gz]

A read agrees if its own sure anchor lies in a genome window of the bin that it gets by default.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata import pipeline
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize.anchors import Anchors
from spata.localize.bins import make_bins
from spata.localize.index import default_cache
from spata.localize.stretches import Stretches
from spata.pipeline.localization import gather_anchors


def anchored(
    library: Library, index: GenomeIndex, options: Options, folder: Path
) -> tuple[Stretches, Anchors, NDArray[np.int32]]:
    """The stretches, their anchors, and the stretch of each mate of each fragment."""
    folder.mkdir()
    scan = pipeline.scan_reads([library], index, options, folder)
    files = [folder / f"anchors-{chunk}" for chunk in range(scan.chunks)]
    for chunk, file in enumerate(files):
        pipeline.anchor_chunk(folder, chunk, index, file, threads=os.cpu_count() or 1)
    stretches = Stretches.load(folder)
    mates = np.concatenate([mates for mates, _ in stretches.fragments()])
    return stretches, gather_anchors(files, len(stretches))[0], mates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("genome", type=Source.at)
    parser.add_argument("reads", type=Source.at, nargs="+")
    args = parser.parse_args()
    library = Library(tuple(args.reads[:1]), tuple(args.reads[1:]))
    index = pipeline.index_genome(args.genome, default_cache())
    with tempfile.TemporaryDirectory() as scratch:
        stretches, anchors, mates = anchored(library, index, Options(), Path(scratch, "default"))
        bins = make_bins(stretches, anchors, index.starts, Options.d, np.empty((0, 2), np.int64))
        _, own, reads = anchored(library, index, Options(align_every_read=True), Path(scratch, "every"))
    numbers = np.broadcast_to(bins.assign(mates)[:, None], reads.shape).astype(np.int64)
    compared = (reads >= 0) & own.sure[reads] & (numbers >= 0)
    size = int(index.starts[-1]) + 1
    keys = numbers[compared] * size + own.positions[reads[compared]]
    starts, ends = (bins.windows[:, 0] * size + bins.windows[:, side] for side in (1, 2))
    window = np.searchsorted(starts, keys, "right") - 1
    agreeing = (window >= 0) & (keys < ends[window])
    print(f"Aligned by default: {anchors.aligned / own.aligned:.1%} of {own.aligned:,} reads")
    print(f"Agreement: {agreeing.mean():.2%} of {len(keys):,} binned reads with a sure anchor of their own")


if __name__ == "__main__":
    main()
