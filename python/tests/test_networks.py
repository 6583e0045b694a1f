"""Networks from arrays, frames, graphs and laws, and back to files."""

import json

import multistab as ms
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

NAMES = ["A", "B", "C"]
# Rows are sources.
WEIGHTS = np.array([[0, 0.1, -2], [3, 0, 0], [0, 1 / 3, 0.5]])
FRAME = pd.DataFrame(WEIGHTS, NAMES, NAMES)
EDGES = [(NAMES[source], NAMES[target], WEIGHTS[source, target]) for source, target in np.argwhere(WEIGHTS)]
GRAPH = nx.DiGraph([(source, target, {"weight": weight}) for source, target, weight in EDGES])
SIGNED = nx.DiGraph([(source, target, {"n": abs(w), "sign": np.sign(w)}) for source, target, w in EDGES])

WAYS = {
    "array": lambda: ms.from_matrix(WEIGHTS, NAMES, rows="sources"),
    "transposed": lambda: ms.from_matrix(WEIGHTS.T, NAMES, rows="targets"),
    "lists": lambda: ms.from_matrix(WEIGHTS.tolist(), NAMES, rows="sources"),
    "csr": lambda: ms.from_matrix(sparse.csr_array(WEIGHTS), NAMES, rows="sources"),
    "dia": lambda: ms.from_matrix(sparse.dia_matrix(WEIGHTS), NAMES, rows="sources"),
    "frame": lambda: ms.from_matrix(FRAME, rows="sources"),
    "shuffled frame": lambda: ms.from_matrix(FRAME[["C", "A", "B"]], rows="sources"),
    "tuples": lambda: ms.from_edges(EDGES),
    "edge frame": lambda: ms.from_edges(pd.DataFrame(EDGES, columns=["pre", "post", "weight"])),
    "columns": lambda: ms.from_edges(pd.DataFrame(EDGES, columns=["pre", "post", "weight"]).to_dict("list")),
    "graph": lambda: ms.from_networkx(GRAPH),
    "signed graph": lambda: ms.from_networkx(SIGNED, weight="n"),
    "laws": lambda: ms.build(
        [ms.Population("all", neurons=NAMES)], [ms.Connection(ms.Law("constant", value=WEIGHTS.T))]
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_in_gives_the_same_weights_to_the_last_bit(way):
    network = WAYS[way]()
    for one in (network, ms.from_toml(network.to_toml())):
        assert one.neurons == NAMES
        assert np.array_equal(one.realization().weights, WEIGHTS.T)
    assert np.array_equal(network.realization().sparse_weights.toarray(), WEIGHTS.T)


def test_options_of_import_mean_the_same_for_an_array_and_a_file(program):
    FRAME.abs().to_csv("w.csv")
    flags = "--rows sources --spread 0.3 --threshold 1,2,3 --population I=C --inhibitory I"
    keywords = {"spread": 0.3, "threshold": np.arange(1, 4), "population": {"I": ["C"]}, "inhibitory": "I"}
    wanted = ms.from_toml(program(f"import w.csv {flags}")).realization(3, seed=5)
    for network in (
        ms.load("w.csv", rows="sources", **keywords),
        ms.from_matrix(FRAME.abs(), rows="sources", **keywords),
    ):
        drawn = network.realization(3, seed=5)
        assert np.array_equal(drawn.weights, wanted.weights)
        assert dict(zip(network.neurons, drawn.thresholds, strict=True)) == {"A": 1, "B": 2, "C": 3}


def test_a_series_of_thresholds_goes_by_name():
    network = ms.from_matrix(FRAME, rows="sources", threshold=pd.Series({"C": 3, "A": 1, "B": 2}))
    assert network.realization().thresholds.tolist() == [1, 2, 3]


def test_an_undirected_graph_runs_both_ways_and_keeps_lone_nodes():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 1)])
    graph.add_node(2)
    assert ms.from_networkx(graph).realization().weights.tolist() == [[0, 2, 0], [2, 1, 0], [0, 0, 0]]


def test_the_program_opens_what_was_built_and_set(program):
    network = ms.build(
        [ms.Population("E", 4, threshold=ms.Law("normal", mean=1, sd=0.1)), ms.Population("I", "n", autapse=False)],
        [
            ms.Connection(ms.Law("lognormal", mean=0.5, sd=0.2), from_="E", probability=0.7),
            ms.Connection(ms.Law("constant", value="-g"), from_="I", to=["E", "I"]),
        ],
        parameters={"g": 1, "n": 2},
        name="mine",
    ).set(g=0.25, E=0.5)
    network.to_toml("mine.toml")
    assert (network.stimuli, network.parameters) == ({"E": 0.5, "I": 0}, {"g": 0.25, "n": 2})
    assert json.loads(program("report mine.toml --format json")) == network.report().to_dict()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ms.from_matrix(WEIGHTS), 'rows="sources"'),
        (lambda: ms.from_matrix(np.ones((2, 3))), "square"),
        (lambda: ms.from_matrix(np.ones(3)), "square"),
        (lambda: ms.from_matrix(np.zeros((0, 0))), "empty"),
        (lambda: ms.from_matrix(np.full((2, 2), np.nan)), "finite"),
        (lambda: ms.from_matrix(WEIGHTS * 1j), "real numbers"),
        (lambda: ms.from_matrix([[1, 2], [3]]), "real numbers"),
        (lambda: ms.from_matrix(np.ma.masked_less(WEIGHTS, 0)), "masked"),
        (lambda: ms.from_matrix(WEIGHTS, ["A"], rows="sources"), "name"),
        (lambda: ms.from_matrix(WEIGHTS, rows="sources", spread=-1), "`spread`"),
        (lambda: ms.from_edges(3), "`edges`"),
        (lambda: ms.from_edges({"source": ["A"], "target": []}), "one length"),
        (lambda: ms.from_networkx(WEIGHTS), "`graph`"),
        (lambda: ms.from_networkx(GRAPH, weight="count"), "no attribute 'count'"),
        (lambda: ms.load("four-neuron"), "four-neurons"),
        (lambda: ms.load("four-neurons", spread=0.3), "`spread`"),
        (lambda: ms.load(4), "`file`"),
        (lambda: ms.from_toml("[["), "TOML"),
        (lambda: ms.build([]), "population"),
        (lambda: ms.build([ms.Population("E", -1)]), "size"),
        (lambda: ms.build([ms.Population("E", 2)], [ms.Connection(ms.Law("normal", mean=1))]), "sd"),
        (lambda: ms.load("four-neurons").set(F=1), "no stimulus `F`"),
    ],
)
def test_bad_input_is_an_input_error(make, cause):
    with pytest.raises(ms.InputError, match=cause) as caught:
        make()
    assert "--" not in str(caught.value).replace("-->", "")
