from spata.assemble.evidence._sites import Sites

class Junctions:
    """Only the placer's kernel calls it."""

    def __init__(self, sites: Sites, divergence: float, diverged: bool) -> None: ...
