import pytest

from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.methods.isotree.trimming import drop_branches, drop_edges, trim
from spata.sequence import encode
from tests.drawn import random_bases

pytestmark = pytest.mark.parametrize("step", [1, -1], ids=["forwards", "backwards"])


def draw(step, edges, coverage=10, **special):
    """Vertices are letters. `special` gives some a sequence and a coverage of their own."""
    graph, nodes = Graph(), {}
    for name in dict.fromkeys("".join(edges)):
        bases, depth = special.get(name, (random_bases(200, name), coverage))
        nodes[name] = graph.add(Node(encode(bases[::step]), depth * len(bases)))
    for names, reads in edges.items():
        graph.connect(*(nodes[name] for name in names[::step]), reads)
    return graph, nodes


def lost(step, edges, nodes):
    return {names for names in edges if nodes[names[::step][1]] not in nodes[names[::step][0]].successors}


def with_errors(bases, spacing):
    return "".join("AC"[base == "A"] if at % spacing == 0 else base for at, base in enumerate(bases))


@pytest.mark.parametrize(
    ("branch", "reads", "kept"),
    [
        (random_bases(80), 2, True),
        (random_bases(79), 2, False),
        (random_bases(80), 1, False),
        (with_errors(random_bases(200, "B")[:120], 20), 5, False),
        (with_errors(random_bases(200, "B") + random_bases(200, "C")[:90], 20), 5, False),
        (with_errors(random_bases(200, "B")[:120], 4), 5, True),
    ],
    ids=["exon", "short", "one read", "like the trunk", "like two of its vertices", "diverged"],
)
def test_a_branch_must_be_long_distinct_and_supported(step, branch, reads, kept):
    graph, nodes = draw(step, {"AB": 10, "BC": 10, "AX": reads}, X=(branch, reads))
    drop_branches(graph)
    assert {name for name in nodes if nodes[name] in graph.nodes} == set("ABCX" if kept else "ABC")


def test_a_bubble_may_be_short(step):
    graph, _ = draw(step, {"AB": 10, "AX": 5, "XB": 5}, X=("ACGTTGCA", 5))
    trim(graph)
    assert len(graph.nodes) == 3


def test_of_two_short_ends_the_better_stays_as_trunk(step):
    graph, _ = draw(step, {"AB": 10, "AX": 5}, B=(random_bases(50, 1), 10), X=(random_bases(50, 2), 5))
    trim(graph)
    expected = encode((random_bases(200, "A") + random_bases(50, 1))[::step])
    assert [node.sequence for node in graph.nodes] == [expected]


@pytest.mark.parametrize(
    ("edges", "coverage", "dropped"),
    [
        ({"AB": 2}, 10, set()),
        ({"AB": 1}, 10, {"AB"}),
        ({"AB": 5}, 100, set()),
        ({"AB": 4}, 100, {"AB"}),
        ({"AB": 94, "AC": 6}, 10, set()),
        ({"AB": 95, "AC": 5}, 10, {"AC"}),
        ({"AB": 200, "BC": 5}, 10, set()),
        ({"AB": 200, "BC": 4}, 10, {"BC"}),
    ],
)
def test_each_of_the_four_rules_for_edges_at_its_threshold(step, edges, coverage, dropped):
    graph, nodes = draw(step, edges, coverage)
    drop_edges(graph)
    assert lost(step, edges, nodes) == dropped
