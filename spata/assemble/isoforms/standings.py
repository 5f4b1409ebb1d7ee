"""How each candidate stands in likelihood beside the paths that could take its place.

One view changes a single path and holds the rest still. The other asks for the best of all the sets that the
search tried, and so sees where two paths can only be swapped together.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from spata.assemble.isoforms._search import Search
from spata.assemble.isoforms.pieces import Path, PieceGraph

NEAR_MISS = -9.0
"""A path that would lower the score by more is not worth judging."""
TEMPERATURE = 2.0
"""The likelihood is surer than real reads allow, by about this much."""
UNRIVALLED = 30.0
"""A lead in score that stands for any greater one."""


class Appraisal(NamedTuple):
    path: Path
    parent: int
    """The rank of the chosen path that it is, or was derived from; or -1."""
    replaces: bool
    """It is meant to stand in its parent's place, and not beside it."""
    fragments: float
    gain: float
    """In log-likelihood, of having it beside the other chosen paths."""
    added: float
    """That gain less its cost."""
    replaced: float
    """The change in score if it takes its parent's place."""
    own_fragments: float
    """Those that no other chosen path could have given."""


class Standing(NamedTuple):
    posterior: float = 0
    """The log of its share in the likelihood of all that could stand in its place."""
    margin: float = -NEAR_MISS
    """Its lead in score over the best of those."""
    lead: float = UNRIVALLED
    """Of the best set that has it over the best that has not."""
    chain_lead: float = UNRIVALLED
    """The same for its splicing, with any ends."""


class Standings:
    def __init__(
        self,
        graph: PieceGraph,
        search: Search,
        losses: dict[Path, float],
        chosen: list[Appraisal],
        others: list[Appraisal],
    ) -> None:
        """`losses` are the search's."""
        self._graph, self._search, self._losses = graph, search, losses
        self._chosen = {own.path for own in chosen}
        self._chosen_chains = set(map(graph.chain, self._chosen))
        self._versions: dict[tuple[int, ...], list[Path]] = defaultdict(list)
        for path in losses:
            self._versions[graph.chain(path)].append(path)
        self._scores: list[list[float]] = [[0.0] for _ in chosen]
        for own in others:
            if own.parent >= 0 and own.replaced > NEAR_MISS:
                self._scores[own.parent].append(own.replaced)
        self._totals = []
        for scores in self._scores:
            scores.sort(reverse=True)
            rest = math.fsum(math.exp((score - scores[0]) / TEMPERATURE) for score in scores)
            self._totals.append(scores[0] / TEMPERATURE + math.log(rest))

    def change(self, own: Appraisal) -> float:
        """In score, for the best way that is known to have a path which was not chosen."""
        return max(own.added, own.replaced, self._losses.get(own.path, -UNRIVALLED))

    def of(self, own: Appraisal) -> Standing:
        versions = self._versions[chain := self._graph.chain(own.path)]
        lead = self._search.lead([own.path]) if own.path in self._chosen else self.change(own)
        if chain in self._chosen_chains:
            chain_lead = self._search.lead(versions)
        else:
            chain_lead = max([lead, *(self._losses[path] for path in versions)])
        if not own.replaces:
            return Standing(min(0, own.added / TEMPERATURE), own.added, lead, chain_lead)
        best, second, *_ = *self._scores[own.parent], NEAR_MISS
        margin = own.replaced - (second if own.replaced == best else best)
        return Standing(own.replaced / TEMPERATURE - self._totals[own.parent], margin, lead, chain_lead)
