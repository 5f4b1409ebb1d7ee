from spata.assemble.evidence._seeds import Seeds
from spata.assemble.evidence._sites import Sites
from spata.assemble.evidence.placer import Match

class Placer:
    def __init__(
        self, sites: Sites, seeds: Seeds, divergence: float, diverged: bool, record: type[Match]
    ) -> None: ...
    def place(self, bases: bytes, reach: int) -> list[Match]: ...
