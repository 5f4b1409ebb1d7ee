"""The mixed integer program at one vertex: share the tree's leaves among the edges that leave it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spata.assemble.methods.isotree.solver import Array, Constraint, minimize

EPSILON = 0.3
"""The share by which a leaf or an edge may get more or less than its weight."""
MAX_PAIRS = 48
"""Leaves times edges in one program. Branch and bound grows exponentially with it."""
NODES_PER_PROGRAM = 200
NODES_PER_GRAPH = 4000
"""The work budget, in branch-and-bound nodes."""
ROOT_NODES = 20
"""What a program is charged for its presolve and cuts."""
NEGLIGIBLE = 1e-6
"""Of a vertex's weight: the solver's tolerance."""


@dataclass
class Budget:
    nodes: int = NODES_PER_GRAPH
    exceeded: bool = False
    """Some vertex got an assignment that is not known to be the best."""


def assign(leaves: Sequence[float], edges: Sequence[float], budget: Budget) -> Array:
    """How much of each leaf (row) goes to each edge (column), with as few entries above zero as can be.

    The weights are positive and their sums agree within `EPSILON`. Each column sums to its edge's weight.
    """
    alpha, beta = np.array(leaves, float), np.array(edges, float)
    shares: Array | None = None
    if len(alpha) == 1 or len(beta) == 1:
        shares = np.outer(alpha, beta)
    elif len(alpha) * len(beta) <= MAX_PAIRS and budget.nodes > 0:
        shares = _solve(alpha / alpha.sum(), beta / alpha.sum(), budget)
    if shares is None:
        budget.exceeded = True
        shares = _largest_first(alpha / alpha.sum(), beta / beta.sum())
    return np.asarray(shares * beta / shares.sum(axis=0))


def _solve(alpha: Array, beta: Array, budget: Budget) -> Array | None:
    """The paper's equations 3 to 9. The variables are its c, its z, and a deviation for each weight."""
    rows, columns = len(alpha), len(beta)
    pairs, weights = rows * columns, np.concatenate([alpha, beta])
    sums = np.vstack([np.repeat(np.eye(rows), columns, axis=1), np.tile(np.eye(columns), rows)])
    most = (1 + EPSILON) * np.minimum.outer(alpha, beta).ravel()
    # Deviations are measured after scaling both sides to one total. Otherwise the gap between the totals
    # would hide them, as all assignments that err in its direction would tie.
    total = 2 * beta.sum() / (1 + beta.sum())
    targets = total * np.concatenate([alpha, beta / beta.sum()])
    unit, blank = np.eye(len(weights)), np.zeros_like(sums)
    constraints = [
        Constraint(np.hstack([np.eye(pairs), -np.diag(most), blank.T]), high=0),
        Constraint(np.hstack([sums, blank, 0 * unit]), (1 - EPSILON) * weights, (1 + EPSILON) * weights),
        Constraint(np.hstack([blank, sums, 0 * unit]), low=1),
        Constraint(np.hstack([sums, blank, -unit]), high=targets),
        Constraint(np.hstack([sums, blank, unit]), low=targets),
    ]
    # The deviations add up to less than the weights, so they only break ties between counts of z.
    costs = np.concatenate([np.zeros(pairs), np.ones(pairs), np.full(len(weights), 1 / weights.sum())])
    is_z = np.repeat([False, True, False], [pairs, pairs, len(weights)])
    solution = minimize(costs, constraints, is_z, NODES_PER_PROGRAM)
    budget.nodes -= ROOT_NODES + solution.nodes
    budget.exceeded |= not solution.optimal
    if solution.values is None:
        return None
    shares, chosen = solution.values[: 2 * pairs].reshape(2, rows, columns)
    return np.where(chosen > 0.5, np.maximum(shares, NEGLIGIBLE), 0)


def _largest_first(alpha: Array, beta: Array) -> Array:
    """Match the largest leaf that is left with the largest edge. Both sides sum to 1."""
    shares = np.zeros((len(alpha), len(beta)))
    left = alpha.copy(), beta.copy()
    while left[0].any() and left[1].any():
        row, column = left[0].argmax(), left[1].argmax()
        shares[row, column] = amount = min(left[0][row], left[1][column])
        for own, at, weight in (left[0], row, alpha[row]), (left[1], column, beta[column]):
            own[at] = own[at] - amount if own[at] - amount > EPSILON * weight else 0
    # Dropping small remainders can leave one side with weights that nothing has matched.
    for row in np.flatnonzero(~shares.any(axis=1)):
        shares[row, np.argmax(beta - shares.sum(axis=0))] = alpha[row]
    for column in np.flatnonzero(~shares.any(axis=0)):
        shares[np.argmax(alpha - shares.sum(axis=1)), column] = beta[column]
    return shares
