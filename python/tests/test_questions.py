"""Outcomes, experiments and observations, against NumPy and closed forms."""

import itertools
import json
import pickle

import multistab as ms
import numpy as np
import pandas as pd
import pytest
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::multistab.MultistabWarning")

THRESHOLD = 0.25
NETWORK = f"""
name = "Three genes"

[stimuli]
S = 0

[[population]]
name = "genes"
neurons = ["A", "B", "C"]
threshold = {THRESHOLD}
stimulus = "S"

[[connection]]
distribution = "normal"
mean = 0
sd = 1
"""
STATES = np.array(list(itertools.product([0, 1], repeat=3)))


@pytest.fixture
def network():
    return ms.from_toml(NETWORK)


def long_run(weights, noise):
    """The stationary law of synchronous updates with normal noise on the input."""
    fires = stats.norm.cdf((STATES @ weights.T - THRESHOLD) / noise)[:, None, :]
    transitions = np.where(STATES, fires, 1 - fires).prod(axis=2)
    return np.linalg.matrix_power(transitions, 2**16)[0]


def step(weights, state):
    return (weights @ state >= THRESHOLD).astype(int).tolist()


def p_here(network, state):
    return network.report(state=state, quantities="p_here", method="exact").rows[0]["exact"]["p_here"]


def test_shares_are_the_mean_of_each_realizations_long_run(network):
    expected = np.mean([long_run(network.realization(k, seed=4).weights, noise=0.8) for k in range(10)], axis=0)
    outcomes = network.outcomes(noise={"sd": 0.8}, readout={"both": "A,B"}, realizations=10, seed=4)
    assert outcomes.table.sort_values("state").share.tolist() == pytest.approx(expected, abs=1e-9)
    assert outcomes.readouts["both"]["share"] == pytest.approx(expected[0b110] + expected[0b111], abs=1e-9)
    assert [outcomes.activity[name]["share"] for name in "ABC"] == pytest.approx(expected @ STATES, abs=1e-9)


def test_pulses_act_at_their_times(network):
    pulses = [("S", 100, 1, 2), ("S", -100, 2, 3)]
    course = network.outcomes(from_=[0, 0, 0], pulse=pulses, time=3, realizations=5).table
    assert course[course.name == "A"].share.tolist() == [0, 0, 1, 0]


def test_a_cut_takes_one_weight_and_leaves_the_original_alone(network):
    changed = network.perturb(cut=("A", "B"))
    expected = network.realization(2).weights.copy()
    assert expected[1, 0] != 0
    expected[1, 0] = 0
    assert np.array_equal(changed.realization(2).weights, expected)
    assert (changed.changes, network.changes) == (["cut A,B"], [])


def test_changes_add_up_and_an_empty_list_is_the_control(network):
    changed = network.perturb(off=["A"]).perturb(on="B", cut=[("A", "C"), "B,C"])
    assert changed.changes == ["off A", "on B", "cut A,C", "cut B,C"]
    assert "off A; on B" in repr(changed)
    assert "given A" in repr(ms.load("toggle-triad").given("A"))
    assert network.perturb(off=[], on=[], cut=[]).changes == []


def test_a_changed_and_observed_network_agrees_with_the_command(program, network):
    network.to_toml("net.toml")
    result = network.given("A", path=["A,B", "A"]).perturb(on="C", cut=("A", "B")).outcomes(realizations=40, seed=1)
    options = "--given A --given-path A,B/A --on C --cut A,B --realizations 40 --seed 1"
    assert result.to_dict() == json.loads(program(f"outcomes net.toml {options} --format json"))


def test_each_row_of_a_screen_is_the_outcome_of_its_change(network):
    def share(changed):
        return changed.outcomes(readout={"c": "C"}, realizations=30).readouts["c"]["share"]

    screen = network.screen(each=["off", "on", "cut"], readout={"c": "C"}, realizations=30)
    assert len(screen.rows) == 3 + 3 + 9
    for row in screen.rows:
        kind, neurons = row["label"].split()
        assert row["change"] == pytest.approx(share(network.perturb(**{kind: neurons})) - share(network), abs=1e-9)
    assert screen.table.change.abs().round(9).is_monotonic_decreasing


def test_every_realization_does_what_is_given(network):
    observed = network.given([1, 0, 0], path=np.array([[0, 1, 1], [1, 1, 0], [1, 0, 0]]))
    for number in range(20):
        weights = observed.realization(number).weights
        assert step(weights, [1, 0, 0]) == [1, 0, 0]
        assert step(weights, [0, 1, 1]) == [1, 1, 0]
        assert step(weights, [1, 1, 0]) == [1, 0, 0]


@pytest.mark.parametrize("states", [["100", "110"], np.array([[1, 0, 0], [1, 1, 0]])])
def test_one_argument_can_hold_several_states(network, states):
    assert network.given(states).to_toml() == network.given("100").given("110").to_toml()


def test_each_file_is_a_path_of_its_own(network, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "first.txt").write_text("011\n110\n")
    (tmp_path / "second.txt").write_text("001\n100\n")
    from_files = network.given(path=["@first.txt", "@second.txt"])
    assert from_files.to_toml() == network.given(path=["011/110", "001/100"]).to_toml()


def test_an_observation_keeps_its_stimulus(network):
    # A stays active for certain when the stimulus rises, while B and C may now reach their threshold.
    still_silent = stats.norm.cdf(THRESHOLD - 1) / stats.norm.cdf(THRESHOLD)
    assert p_here(network.given("A").set(S=1), "A") == pytest.approx(still_silent**2, abs=1e-4)
    assert p_here(network.set(S=1).given("A"), "A") == pytest.approx(1)


def test_weights_given_one_active_neuron_are_truncated_normals(network):
    realizations = 4000
    weights = network.given("A").weights(realizations=realizations)
    silent = stats.norm.cdf(THRESHOLD)
    assert 10 ** weights.given["log10_p"] == pytest.approx((1 - silent) * silent**2)

    laws = {
        ("A", "A"): stats.truncnorm(THRESHOLD, np.inf),
        ("A", "B"): stats.truncnorm(-np.inf, THRESHOLD),
        ("B", "A"): stats.norm(),
    }
    means = weights.table.set_index(["from", "to"])["mean"]
    for connection, law in laws.items():
        assert means[connection] == pytest.approx(law.mean(), abs=4 * law.std() / realizations**0.5)
    assert (weights.rows[0]["from"], weights.rows[0]["to"]) == ("A", "A")


def test_an_impossible_observation_names_its_neuron():
    with pytest.raises(ms.InputError, match="`Cln3`"):
        ms.load("yeast").given("Cln3")


@pytest.mark.parametrize("command", ["outcomes", "screen", "weights"])
def test_networks_and_results_survive_pickling(network, command):
    changed = network.given("A").set(S=0.5).perturb(cut=("A", "B"))
    result = getattr(changed, command)(realizations=20)
    assert getattr(pickle.loads(pickle.dumps(changed)), command)(realizations=20).to_dict() == result.to_dict()

    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert copy.table.equals(result.table)
    assert "<svg" in copy.figure.svg


@pytest.mark.parametrize("command", ["outcomes", "screen", "weights"])
def test_shards_of_an_observed_network_merge_into_the_whole_job(network, tmp_path, command):
    run = getattr(network.given("A"), command)
    files = [tmp_path / f"{index}.toml" for index in range(2)]
    for index, file in enumerate(files):
        run(realizations=40, shard=f"{index}/2", save=file)
    merged = getattr(ms.merge(files), command)()
    pd.testing.assert_frame_equal(merged.table, run(realizations=40).table)
