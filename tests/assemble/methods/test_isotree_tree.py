import random
import subprocess
import sys
from collections import Counter
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from spata.assemble.methods.isotree import assignment
from spata.assemble.methods.isotree.assignment import EPSILON, Budget, assign
from spata.assemble.methods.isotree.tree import SINK, SOURCE, balance, grow_tree

A, B, C, D, E, F = range(6)
FIGURE_3 = {
    (SOURCE, A): 6.97, (A, B): 4.0, (A, C): 3.01, (B, C): 2.0, (B, D): 1.98, (C, D): 5.0,
    (D, E): 3.02, (D, F): 3.99, (E, SINK): 3.01, (F, SINK): 4.0,
}  # fmt: skip


def test_figure_3():
    budget = Budget()
    assert balance(FIGURE_3) == FIGURE_3
    assert dict(grow_tree(FIGURE_3, budget)) == pytest.approx(
        {(A, C, D, E): 3, (A, B, C, D, F): 2, (A, B, D, F): 2}, abs=0.05
    )
    assert not budget.exceeded


@pytest.mark.parametrize("step", [1, -1])
def test_a_tie_goes_to_the_least_deviation_in_either_order(step):
    shares = assign([1.99, 1.98, 3.01], [3.02, 3.99][::step], Budget())[:, ::step]
    assert (shares > 0).tolist() == [[False, True], [False, True], [True, False]]


@pytest.mark.parametrize(
    ("into", "out_of", "added"),
    [(18, 10, {}), (10, 18, {}), (19, 10, {(B, SINK): 9}), (10, 19, {(SOURCE, B): 9})],
)
def test_balancing_starts_or_ends_a_transcript_only_past_epsilon(into, out_of, added):
    weights = {(A, B): into, (B, C): out_of}
    assert balance(weights) == weights | {(SOURCE, A): into, (C, SINK): out_of} | added


def is_feasible(chosen, alpha, beta):
    """By Hall's condition: no set on one side needs more than its neighbours may give."""
    for matrix, own, other in (chosen, alpha, beta), (chosen.T, beta, alpha):
        for rows in product([False, True], repeat=len(own)):
            rows = np.array(rows)
            if (1 - EPSILON) * own[rows].sum() > (1 + EPSILON) * other[matrix[rows].any(axis=0)].sum():
                return False
    return True


@pytest.mark.parametrize("seed", range(25))
def test_no_assignment_has_fewer_entries(seed, capfd):
    rng = np.random.default_rng(seed)
    alpha, beta = rng.lognormal(3, 1.2, rng.integers(2, 5)), rng.lognormal(3, 1.2, rng.integers(2, 4))
    beta *= rng.uniform(0.6, 1.7) * alpha.sum() / beta.sum()
    shares = assign(alpha, beta, Budget())

    assert shares.sum(axis=0) == pytest.approx(beta)
    assert is_feasible(shares > 0, alpha, beta)
    for cells in combinations(range(shares.size), np.count_nonzero(shares) - 1):
        assert not is_feasible(np.isin(np.arange(shares.size), cells).reshape(shares.shape), alpha, beta)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("nodes", [0, Budget.nodes])
@pytest.mark.parametrize("seed", range(5))
def test_the_leaves_use_every_edge_and_carry_all_the_weight_whatever_the_budget(seed, nodes):
    rng = random.Random(seed)
    pairs = [(a, b) for a, b in combinations(range(8), 2) if b == a + 1 or rng.random() < 0.25]
    weights = balance({pair: rng.lognormvariate(3, 1) for pair in pairs})
    budget = Budget(nodes)
    leaves = grow_tree(weights, budget)

    assert {edge for leaf in leaves for edge in pairwise((SOURCE, *leaf.path, SINK))} == set(weights)
    ending = Counter()
    for leaf in leaves:
        ending[leaf.path[-1], SINK] += leaf.weight
    assert ending == pytest.approx({edge: weights[edge] for edge in weights if edge[1] == SINK})
    assert budget.exceeded == (nodes < Budget.nodes)


def test_programs_use_up_the_budget():
    budget = Budget(nodes=1)
    assign([4, 3], [3, 4], budget)
    assert not budget.exceeded
    assign([4, 3], [3, 4], budget)
    assert budget.exceeded


def test_a_program_too_large_is_answered_greedily():
    weights, budget = [2.0**power for power in range(10)], Budget()
    assert assign(weights, weights[::-1], budget) == pytest.approx(np.diag(weights)[:, ::-1])
    assert budget == Budget(exceeded=True)


def test_a_program_that_runs_out_of_nodes_still_places_every_weight(monkeypatch):
    monkeypatch.setattr(assignment, "NODES_PER_PROGRAM", 0)
    budget = Budget()
    shares = assign([31, 17, 13, 11, 7, 5, 3], [40, 29, 18], budget)
    assert budget.exceeded
    assert shares.any(axis=1).all()
    assert shares.sum(axis=0) == pytest.approx([40, 29, 18])


def test_scipy_is_imported_only_for_a_program_and_may_have_been_used_with_other_threads():
    script = """
import sys
import spata.pipeline
from spata.assemble.methods.isotree.assignment import Budget, assign
budget = Budget()
assign([7], [4, 3], budget), assign([4, 3], [7], budget)
print("scipy" in sys.modules)
from scipy.optimize import milp
milp([1], integrality=[1], options={"threads": 2})
assign([4, 3], [3, 4], budget)
print(budget.exceeded)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "False"]
