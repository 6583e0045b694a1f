"""Each method agrees with its command."""

import inspect
import io
import json
import re

import multistab as ms
import numpy as np
import pandas as pd
import pytest
from multistab import options

pytestmark = pytest.mark.filterwarnings("ignore::multistab.MultistabWarning")

CASES = [
    ("report four-neurons --top 5 --set I=2", {"top": 5, "set": {"I": 2}}),
    ("report yeast --state Cdh1,Sic1 --state 00000000000", {"state": ["Cdh1,Sic1", np.zeros(11)]}),
    ("report spin-glass --top 3 --realizations 1e2 --seed 7", {"top": 3, "realizations": 1e2, "seed": 7}),
    ("cdf four-neurons --state 1110 --at -1,2.5 --density", {"state": "1110", "at": [-1, 2.5], "density": True}),
    ("cycles four-neurons --cycle 0000/1011", {"cycle": ["0000", [1, 0, 1, 1]]}),
    ("cycles four-neurons --cycle 0000/1011 --cycle 0001/1000", {"cycle": ["0000/1011", "0001/1000"]}),
    ("diagram four-neurons --x E=-5:5:7 --y I=0:1:3", {"x": ("E", -5, 5, 7), "y": ("I", 0, 1, 3)}),
    ("outcomes yeast --noise flip=0.1 --top 4", {"noise": {"flip": 0.1}, "top": 4}),
    (
        "outcomes four-neurons --from 0000 --time 3 --pulse E=9@0:1.5 --readout on=E>0 --realizations 99",
        {"from_": "0000", "time": 3, "pulse": ("E", 9, 0, 1.5), "readout": {"on": "E>0"}, "realizations": 99},
    ),
    (
        "outcomes toggle-triad --off A --cut B,C --realizations 50",
        {"off": ["A"], "cut": ("B", "C"), "realizations": 50},
    ),
    (
        "screen yeast --each off,cut --among Cln3,MBF --state Cdh1,Sic1",
        {"each": ["off", "cut"], "among": ["Cln3", "MBF"], "state": "Cdh1,Sic1"},
    ),
    (
        "screen four-neurons --pairs --readout on=E>0 --realizations 50 --seed 3",
        {"pairs": True, "readout": {"on": "E>0"}, "realizations": 50, "seed": 3},
    ),
    (
        "weights toggle-triad --given 100 --given-path 111/000 --realizations 50",
        {"given": [1, 0, 0], "given_path": ["111", "000"], "realizations": 50},
    ),
    ("dynamics yeast --from Cln3,Cdh1,Sic1", {"from_": "Cln3,Cdh1,Sic1"}),
    ("dynamics four-neurons --periods 1,2 --realizations 50", {"periods": [1, 2], "realizations": 50}),
]
COMMANDS = sorted({line.split()[0] for line, _ in CASES})


@pytest.mark.parametrize(("line", "keywords"), CASES)
def test_a_result_has_the_json_and_the_csv_of_its_command(program, line, keywords):
    command, name = line.split()[:2]
    result = getattr(ms.load(name), command)(**keywords)
    assert result.to_dict() == json.loads(program(f"{line} --format json"))

    texts = {column: str for column in ("state", "states", "cycle", "names")}
    csv = pd.read_csv(io.StringIO(program(f"{line} --format csv")), dtype=texts, float_precision="round_trip")
    pd.testing.assert_frame_equal(result.table.replace("", np.nan), csv, check_dtype=False)
    assert repr(result).strip()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_a_keyword(program, command):
    flags = set(re.findall(r"(?m)^ +--([a-z-]+)", program(f"{command} --help")))
    parameters = inspect.signature(getattr(ms.Network, command)).parameters
    shared = getattr(options, parameters["options"].annotation.removeprefix("Unpack[")[:-1])
    keywords = {name.rstrip("_").replace("_", "-") for name in [*parameters, *shared.__annotations__]}
    assert flags - keywords == {"format", "threads", "rows", "signs-only", "ties"}
    # The help leaves out the shared keywords that a command refuses.
    values = {"probit": "exact", "method": "exact", "update": "sync"}
    needed = {"state": "0010"} if command == "cdf" else {}
    for refused in keywords - flags - {"self", "options", "progress"}:
        with pytest.raises(ms.InputError, match=refused):
            getattr(ms.load("four-neurons"), command)(**needed, **{refused: values[refused]})


def test_every_option_of_import_is_a_keyword(program):
    flags = set(re.findall(r"(?m)^ +--([a-z-]+)", program("import --help")))
    assert flags - {"threads"} == {name.replace("_", "-") for name in options.Import.__annotations__}


def test_a_diagram_has_arrays_and_a_figure():
    diagram = ms.load("four-neurons").diagram(x=("E", -5, 5, 7), y=("I", 0, 1, 3), method="exact")
    assert (diagram.x.shape, diagram.y.shape, diagram.exact.shape) == ((7,), (3,), (3, 7))
    at_point = ms.load("four-neurons").set(E=diagram.x[2], I=1).report(method="exact")
    assert diagram.exact[2, 2] == pytest.approx(at_point.expected_states)
    assert "<svg" in diagram._repr_svg_()
    assert "<svg" in ms.load("four-neurons").graph().svg


def test_shards_merge_into_the_whole_job(program):
    network = ms.load("four-neurons")
    for index in range(2):
        network.report(realizations=400, shard=f"{index}/2", save=f"{index}.toml")
    whole = network.report(realizations=400).table.sampled_p_here
    assert ms.merge(["0.toml", "1.toml"]).report().table.sampled_p_here.equals(whole)


def test_notes_are_warnings_with_keywords():
    with pytest.warns(ms.MultistabWarning, match="add others with `state`") as caught:
        ms.load("ring-30").report(top=1, method="exact", quantities="p_here")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("command", "keywords", "named"),
    [
        ("report", {"top": -1}, "`top`"),
        ("report", {"top": "many"}, "`top`"),
        ("report", {"tpo": 1}, "`top`"),
        ("report", {"state": 10}, "`state`"),
        ("report", {"state": []}, "`state`"),
        ("report", {"state": "11"}, "2 bits"),
        ("report", {"state": "1110", "above": 0.1}, "`above`"),
        ("report", {"method": "guess"}, "`method`"),
        ("report", {"realizations": 0}, "`realizations`"),
        ("report", {"variance": "yes"}, "`variance`"),
        ("report", {"seed": object()}, "`seed`"),
        ("report", {"set": {"E": float("nan")}}, "`set`"),
        ("report", {"rows": "sources"}, "`rows`"),
        ("report", {"format": "csv"}, "`format`"),
        ("cdf", {}, "`state`"),
        ("diagram", {"x": ("F", 0, 1)}, "`x`"),
        ("dynamics", {"output": "raster.svg"}, "`from_`"),
        ("outcomes", {"corrupt": 0.1}, "`corrupt`"),
        ("outcomes", {"noise": {"flip": 2}}, "`noise`"),
        ("outcomes", {"pulse": ("E", 1, 2)}, "`pulse`"),
        ("outcomes", {"time": 2.5}, "`time`"),
        ("screen", {"each": "flip"}, "`each`"),
        ("screen", {"measure": "p_here"}, "`state`"),
        ("screen", {"among": []}, "`among`"),
        ("weights", {}, "`given_path`"),
        ("perturb", {"off": "F"}, "`off`"),
        ("perturb", {"off": "E", "on": "E[0]"}, "`on`"),
        ("perturb", {"cut": [("E", "I", "E")]}, "`cut`"),
        ("report", {"given": [0, 1, 2, 3]}, "`given`"),
        ("report", {"given_path": "1110"}, "`given_path`"),
        ("realization", {"number": -1}, "`number`"),
    ],
)
def test_bad_input_names_the_keyword(program, command, keywords, named):
    with pytest.raises(ms.InputError, match=named) as caught:
        getattr(ms.load("four-neurons"), command)(**keywords)
    assert "--" not in str(caught.value)


def test_permanents():
    assert ms.permanent(np.ones((4, 4))).value == 24
    assert ms.permanent([[1.0]], rows=[5], columns=[5]).value == pytest.approx(120)
    with pytest.raises(ms.InputError):
        ms.permanent(np.ones((2, 3)))
