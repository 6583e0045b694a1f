"""The speed baseline: what a careful researcher would write with NumPy and SciPy, on one core.

    python baseline.py exact NETWORK.toml
    python baseline.py sample NETWORK.toml REALIZATIONS

It reads networks shaped like networks/mixed-12.toml (one semicircle block of neuron-by-neuron matrices)
and prints, for every state, both occurrence probabilities and the mean bifurcation points as JSON,
with the seconds that the computation took. It already uses the product formulas in place of permanents.
"""
import json
import sys
import time
import tomllib

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Array = NDArray[np.float64]
Groups = NDArray[np.intp]

LATTICE = 8192  # within 1e-5 in probability on networks/mixed-12.toml


def load(path: str) -> tuple[Array, Array, Array, Array, Groups, Array]:
    with open(path, "rb") as file:
        doc = tomllib.load(file)
    block, pops = doc["connection"][0], doc["population"]
    p, center, radius = (np.array(block[k], float) for k in ("probability", "center", "radius"))
    theta = np.concatenate([pop["threshold"] for pop in pops]).astype(float)
    group = np.repeat(np.arange(len(pops)), [pop["size"] for pop in pops])
    return p, center, radius, theta, group, np.array([doc["stimuli"][pop["name"]] for pop in pops], float)


def sample(
    p: Array, center: Array, radius: Array, theta: Array, group: Groups, drive: Array, realizations: int
) -> tuple[Array, Array, Array]:
    n, rng = len(p), np.random.default_rng(0)
    states, batch = 2**n, max(8, 2**17 >> n)
    here, anywhere = np.zeros(states), np.zeros(states)
    sums = np.zeros((2, len(drive), states))
    for done in range(0, realizations, batch):
        shape = (n, n, min(batch, realizations - done))
        w = center[..., None] + radius[..., None] * (2 * rng.beta(1.5, 1.5, shape) - 1)
        w *= rng.random(shape) < p[..., None]
        lower = np.full((len(drive), states, shape[2]), -np.inf)
        upper, critical = -lower, np.empty(lower.shape[1:])
        for i in range(n):
            critical[0] = theta[i]
            for k in range(n):
                np.subtract(critical[: 2**k], w[i, n - 1 - k], out=critical[2**k : 2 ** (k + 1)])
            c, lo, up = (a.reshape(2**i, 2, -1) for a in (critical, lower[group[i]], upper[group[i]]))
            np.maximum(lo[:, 1], c[:, 1], out=lo[:, 1])
            np.minimum(up[:, 0], c[:, 0], out=up[:, 0])
        at = drive[:, None, None]
        here += ((lower <= at) & (at < upper)).all(0).sum(1)
        anywhere += (lower < upper).all(0).sum(1)
        sums += lower.sum(2), upper.sum(2)
    return here / realizations, anywhere / realizations, sums / realizations


def exact(
    p: Array, center: Array, radius: Array, theta: Array, group: Groups, drive: Array
) -> tuple[Array, Array, Array]:
    n = len(p)
    reach = np.abs(theta).max() + max(np.maximum(s * center + radius, 0).sum(1).max() for s in (1, -1))
    h = 2.0 ** np.ceil(np.log2(2 * reach / LATTICE))  # quarters, and so the thresholds, lie on the lattice
    x = (np.arange(LATTICE) - LATTICE // 2) * h
    u = np.clip((x + h / 2 + center[..., None]) / np.where(p > 0, radius, 1)[..., None], -1, 1)
    mass = np.diff(0.5 + (u * np.sqrt(1 - u * u) + np.arcsin(u)) / np.pi, prepend=0)
    factor = 1 - p[..., None] + p[..., None] * fft.rfft(fft.ifftshift(mass, -1))
    start = fft.rfft((x == theta[:, None]).astype(float))
    at_drive, at_theta = (np.searchsorted(x, v) for v in (drive, theta))
    here, anywhere = np.ones(2**n), np.ones(2**n)
    means = np.empty((2, len(drive), 2**n))

    def finish(state: int, spectrum: NDArray[np.complex128], atom: Array) -> None:
        on = np.array([state >> (n - 1 - i) & 1 for i in range(n)], bool)
        pmf = fft.irfft(spectrum)
        mid = np.cumsum(pmf, 1)
        at = mid - pmf / 2
        at[np.arange(n), at_theta] += atom / 2
        for g, k in enumerate(at_drive):
            active, silent = on & (group == g), ~on & (group == g)
            here[state] *= at[active, k].prod() * (1 - at[silent, k]).prod()
            lower, above = mid[active].prod(0), (1 - mid[silent]).prod(0)
            means[0, g, state] = x[0] + h * (1 - lower).sum() if active.any() else -np.inf
            means[1, g, state] = x[0] + h * above.sum() if silent.any() else np.inf
            if active.any() and silent.any():
                ordered = (lower[1:] + lower[:-1]) @ (above[:-1] - above[1:]) / 2
                for t in set(at_theta[active]) & set(at_theta[silent]):  # a tie leaves no interval
                    before = at[:, t] - atom * (at_theta == t)
                    lower_jump = at[active, t].prod() - before[active].prod()
                    upper_jump = (1 - before[silent]).prod() - (1 - at[silent, t]).prod()
                    ordered -= lower_jump * upper_jump / 2
                anywhere[state] *= ordered

    def descend(j: int, state: int, spectrum: NDArray[np.complex128], atom: Array) -> None:
        if j == n:
            return finish(state, spectrum, atom)
        descend(j + 1, 2 * state, spectrum, atom)
        descend(j + 1, 2 * state + 1, spectrum * factor[:, j], atom * (1 - p[:, j]))

    descend(0, 0, start, np.ones(n))
    return here, anywhere, means


if __name__ == "__main__":
    network, began = load(sys.argv[2]), time.perf_counter()
    result = exact(*network) if sys.argv[1] == "exact" else sample(*network, int(sys.argv[3]))
    keys = ("p_here", "p_any", "mean_lower_upper")
    print(json.dumps({"seconds": time.perf_counter() - began} | {k: v.tolist() for k, v in zip(keys, result)}))
