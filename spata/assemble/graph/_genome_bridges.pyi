from spata.assemble.evidence._place import Placer
from spata.assemble.graph._tails import Tails

def add_genome_bridges(tails: Tails, placer: Placer, reach: int) -> None:
    """Place the backbones, and give a tail to each end that the genome leads into another."""
