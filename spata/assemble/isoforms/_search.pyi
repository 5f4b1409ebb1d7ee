from collections.abc import Sequence

from spata.assemble.isoforms._mixture import Mixture
from spata.assemble.isoforms._proposals import Proposer

Path = tuple[int, ...]
Row = tuple[Path, int, bool, float, float, float, float, float]

class Search:
    def __init__(self, mixture: Mixture, proposer: Proposer) -> None: ...
    def run(self, budget: int, spare: int) -> bool: ...
    def losses(self, least: float) -> dict[Path, float]: ...
    def lead(self, paths: Sequence[Path]) -> float: ...
    def appraise_chosen(self) -> list[Row]: ...
    def appraise_others(
        self,
        replacements: list[tuple[Path, int]],
        runners_up: list[tuple[Path, int]],
        least: float,
        budget: int,
    ) -> list[Row]: ...
