"""Files of reads go in, and result files come out. The command and the workers run exactly these stages.

index_genome -> localize -> assemble_batch, once for each batch and in any order -> merge

`localize` is three stages, which may also be called apart to share the chunks among machines:

scan_reads -> anchor_chunk, once for each chunk and in any order -> bin_reads
"""

from spata.localize.index import index_genome
from spata.localize.rounds import round_folder, state_folder
from spata.moved import former_names
from spata.pipeline.batches import assemble_batch
from spata.pipeline.localization import anchor_and_bin, anchor_chunk, bin_reads, localize
from spata.pipeline.merging import check_proteins, merge
from spata.pipeline.plan import Batch, Plan
from spata.pipeline.run import assemble
from spata.pipeline.scan import Scan, match_slice, scan_reads, settle_round
from spata.reads.long_files import check_long_reads, kind_of_reads

__all__ = [
    "Batch",
    "Plan",
    "Scan",
    "anchor_and_bin",
    "anchor_chunk",
    "assemble",
    "assemble_batch",
    "bin_reads",
    "check_long_reads",
    "check_proteins",
    "index_genome",
    "kind_of_reads",
    "localize",
    "match_slice",
    "merge",
    "round_folder",
    "scan_reads",
    "settle_round",
    "state_folder",
]

__getattr__ = former_names(__name__)
