"""Threads, signals, pickles and forks."""

import multiprocessing
import pickle
import signal
import threading
import time

import multistab as ms
import pytest

ENDLESS = {"method": "sampled", "realizations": 1e10}


def sampled_report(network):
    return network.report(realizations=2000, top=3)


def test_networks_and_results_survive_a_pickle():
    network = ms.load("spin-glass").set(N=8)
    report = sampled_report(network)
    assert sampled_report(pickle.loads(pickle.dumps(network))).to_dict() == report.to_dict()
    copy = pickle.loads(pickle.dumps(report))
    assert (copy.to_dict(), repr(copy), copy.figure) == (report.to_dict(), repr(report), report.figure)
    assert copy.table.equals(report.table)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_has_its_own_threads(method):
    networks = [ms.load("four-neurons").set(I=value) for value in (0, 4)]
    wanted = [sampled_report(network).to_dict() for network in networks]
    with multiprocessing.get_context(method).Pool(2) as pool:
        reports = pool.map_async(sampled_report, networks).get(timeout=120)
    assert [report.to_dict() for report in reports] == wanted


def test_numbers_do_not_depend_on_the_threads():
    before = ms.threads()
    wanted = sampled_report(ms.load("four-neurons")).to_dict()
    assert ms.threads(before + 1) == before + 1
    assert sampled_report(ms.load("four-neurons")).to_dict() == wanted
    ms.threads(before)


def test_another_thread_runs_and_its_ctrl_c_stops_the_work_and_keeps_the_sample(program):
    is_under_way = threading.Event()
    sent = []

    def interrupt():
        is_under_way.wait()
        sent.append(time.monotonic())
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        ms.load("four-neurons").report(
            **ENDLESS, save="run.toml", progress=lambda done, *_: done and is_under_way.set()
        )
    assert time.monotonic() - sent[0] < 1
    with pytest.warns(ms.MultistabWarning, match="realizations are counted"):
        assert ms.load("run.toml").report().realizations > 0


def test_a_listener_hears_of_the_progress_and_can_stop_the_work():
    def listen(done, total, unit):
        raise StopIteration(total, unit)

    with pytest.raises(StopIteration) as caught:
        ms.load("four-neurons").report(**ENDLESS, progress=listen)
    assert caught.value.args == (10**10, "realizations")
