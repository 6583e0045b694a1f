"""The speed baseline: what a careful researcher would write with NumPy and SciPy, on one core.

    python baseline.py exact NETWORK.toml
    python baseline.py sample NETWORK.toml REALIZATIONS

It reads networks shaped like networks/mixed-12.toml (one semicircle block of neuron-by-neuron
matrices) and prints, for every state, both occurrence probabilities and the mean bifurcation points
as JSON, with the seconds that the computation took. It already uses the product formulas in place
of permanents.

A state's number has neuron 0 as its highest bit. Matrices are indexed by target and then by source.
"""

import json
import sys
import time
from dataclasses import dataclass

import numpy as np
import tomllib
from numpy.typing import NDArray
from scipy import fft

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Spectra = NDArray[np.complex128]

# Points of the lattice. They give probabilities within 1e-5 on networks/mixed-12.toml.
LATTICE = 8192
# Realizations are sampled in batches of about this many states in all.
STATES_PER_BATCH = 2**17
MIN_BATCH = 8
LOWER = 0
UPPER = 1


@dataclass
class Network:
    probability: Array
    center: Array
    radius: Array
    threshold: Array
    population: Indices  # of each neuron
    stimulus: Array  # of each population

    @property
    def neurons(self) -> int:
        return len(self.threshold)


@dataclass
class Statistics:
    p_here: Array
    p_any: Array
    mean_lower_upper: Array  # by end, population and state


def load(path: str) -> Network:
    with open(path, "rb") as file:
        document = tomllib.load(file)
    block = document["connection"][0]
    populations = document["population"]
    thresholds = [population["threshold"] for population in populations]
    sizes = [population["size"] for population in populations]
    stimuli = [document["stimuli"][population["name"]] for population in populations]
    return Network(
        probability=np.array(block["probability"], float),
        center=np.array(block["center"], float),
        radius=np.array(block["radius"], float),
        threshold=np.concatenate(thresholds).astype(float),
        population=np.repeat(np.arange(len(populations)), sizes),
        stimulus=np.array(stimuli, float),
    )


def draw_weights(network: Network, count: int, rng: np.random.Generator) -> Array:
    """Weights by target, source and realization. 2 Beta(3/2, 3/2) - 1 is the semicircle law."""
    shape = (network.neurons, network.neurons, count)
    semicircle = 2 * rng.beta(1.5, 1.5, shape) - 1
    weights = network.center[..., None] + network.radius[..., None] * semicircle
    weights *= rng.random(shape) < network.probability[..., None]
    return weights


def bifurcation_points(network: Network, weights: Array) -> tuple[Array, Array]:
    """The lower and the upper points, by population, state and realization."""
    n = network.neurons
    lower = np.full((len(network.stimulus), 2**n, weights.shape[2]), -np.inf)
    upper = -lower
    critical = np.empty(lower.shape[1:])
    for target in range(n):
        # Each source doubles the number of states whose critical stimulus is known.
        critical[0] = network.threshold[target]
        for bit in range(n):
            known = 2**bit
            weight = weights[target, n - 1 - bit]
            np.subtract(critical[:known], weight, out=critical[known : 2 * known])

        # In this shape, the middle index is the target's own bit.
        shape = (2**target, 2, -1)
        population = network.population[target]
        split = critical.reshape(shape)
        lower_if_active = lower[population].reshape(shape)[:, 1]
        upper_if_silent = upper[population].reshape(shape)[:, 0]
        np.maximum(lower_if_active, split[:, 1], out=lower_if_active)
        np.minimum(upper_if_silent, split[:, 0], out=upper_if_silent)
    return lower, upper


def sample(network: Network, realizations: int) -> Statistics:
    rng = np.random.default_rng(0)
    states = 2**network.neurons
    batch = max(MIN_BATCH, STATES_PER_BATCH // states)
    stimulus = network.stimulus[:, None, None]
    here = np.zeros(states)
    anywhere = np.zeros(states)
    sums = np.zeros((2, len(network.stimulus), states))
    for done in range(0, realizations, batch):
        weights = draw_weights(network, min(batch, realizations - done), rng)
        lower, upper = bifurcation_points(network, weights)
        here += ((lower <= stimulus) & (stimulus < upper)).all(0).sum(1)
        anywhere += (lower < upper).all(0).sum(1)
        sums[LOWER] += lower.sum(2)
        sums[UPPER] += upper.sum(2)
    return Statistics(here / realizations, anywhere / realizations, sums / realizations)


def lattice_step(network: Network) -> float:
    """A power of two, so that quarters, and with them the thresholds, lie on the lattice."""
    largest_input = np.maximum(network.center + network.radius, 0).sum(1).max()
    largest_negative_input = np.maximum(-network.center + network.radius, 0).sum(1).max()
    reach = np.abs(network.threshold).max() + max(largest_input, largest_negative_input)
    return 2.0 ** np.ceil(np.log2(2 * reach / LATTICE))


def connection_spectra(network: Network, x: Array, step: float) -> Spectra:
    """The Fourier transform of the law of each negated weight: 1 - P + P * (the semicircle's).

    On [-1, 1] the semicircle's CDF is 1/2 + (u sqrt(1 - u^2) + arcsin u) / pi.
    """
    radius = np.where(network.probability > 0, network.radius, 1)
    u = np.clip((x + step / 2 + network.center[..., None]) / radius[..., None], -1, 1)
    cdf = 0.5 + (u * np.sqrt(1 - u * u) + np.arcsin(u)) / np.pi
    mass = np.diff(cdf, prepend=0)
    probability = network.probability[..., None]
    return 1 - probability + probability * fft.rfft(fft.ifftshift(mass, -1))


class ExactSolver:
    """Convolves the laws of the critical stimuli on a lattice, depth first through all states.

    Each neuron's law has an atom at its threshold, where none of its active inputs is present.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.step = lattice_step(network)
        self.x = (np.arange(LATTICE) - LATTICE // 2) * self.step
        self.factors = connection_spectra(network, self.x, self.step)
        self.stimulus_index = np.searchsorted(self.x, network.stimulus)
        self.threshold_index = np.searchsorted(self.x, network.threshold)
        states = 2**network.neurons
        means = np.empty((2, len(network.stimulus), states))
        self.result = Statistics(np.ones(states), np.ones(states), means)

    def solve(self) -> Statistics:
        at_threshold = self.x == self.network.threshold[:, None]
        spectra = fft.rfft(at_threshold.astype(float))
        self.descend(0, 0, spectra, np.ones(self.network.neurons))
        return self.result

    def descend(self, source: int, state: int, spectra: Spectra, atom: Array) -> None:
        """Visits all states in which the neurons before `source` have the bits of `state`."""
        if source == self.network.neurons:
            self.evaluate(state, spectra, atom)
            return
        self.descend(source + 1, 2 * state, spectra, atom)
        active_spectra = spectra * self.factors[:, source]
        active_atom = atom * (1 - self.network.probability[:, source])
        self.descend(source + 1, 2 * state + 1, active_spectra, active_atom)

    def evaluate(self, state: int, spectra: Spectra, atom: Array) -> None:
        """Applies the product formulas to one state.

        The lower point's CDF is the product of the active neurons' CDFs, and the upper point's
        survival function is the product of those of the silent neurons.
        """
        n = self.network.neurons
        is_active = np.array([state >> (n - 1 - neuron) & 1 for neuron in range(n)], bool)
        pmf = fft.irfft(spectra)
        cdf_at_midpoints = np.cumsum(pmf, 1)
        cdf = cdf_at_midpoints - pmf / 2
        cdf[np.arange(n), self.threshold_index] += atom / 2

        for population, index in enumerate(self.stimulus_index):
            members = self.network.population == population
            active = is_active & members
            silent = ~is_active & members
            self.result.p_here[state] *= cdf[active, index].prod() * (1 - cdf[silent, index]).prod()

            lower_cdf = cdf_at_midpoints[active].prod(0)
            upper_survival = (1 - cdf_at_midpoints[silent]).prod(0)
            means = self.result.mean_lower_upper[:, population]
            means[LOWER, state] = self.mean(1 - lower_cdf) if active.any() else -np.inf
            means[UPPER, state] = self.mean(upper_survival) if silent.any() else np.inf

            if active.any() and silent.any():
                # P(lower < upper), by the trapezoid rule.
                upper_mass = upper_survival[:-1] - upper_survival[1:]
                ordered = (lower_cdf[1:] + lower_cdf[:-1]) @ upper_mass / 2
                # The rule counts half of each tie, but a tie leaves no interval.
                for tie in self.tie_probabilities(cdf, atom, active, silent):
                    ordered -= tie / 2
                self.result.p_any[state] *= ordered

    def mean(self, survival: Array) -> float:
        return self.x[0] + self.step * survival.sum()

    def tie_probabilities(self, cdf: Array, atom: Array, active: Mask, silent: Mask) -> list[float]:
        """For each threshold that both sides have, the probability that both points lie on it."""
        ties = []
        for index in set(self.threshold_index[active]) & set(self.threshold_index[silent]):
            after = cdf[:, index]
            before = after - atom * (self.threshold_index == index)
            lower_jump = after[active].prod() - before[active].prod()
            upper_jump = (1 - before[silent]).prod() - (1 - after[silent]).prod()
            ties.append(lower_jump * upper_jump)
        return ties


def main() -> None:
    method = sys.argv[1]
    network = load(sys.argv[2])
    began = time.perf_counter()
    if method == "exact":
        result = ExactSolver(network).solve()
    else:
        result = sample(network, int(sys.argv[3]))
    output = {
        "seconds": time.perf_counter() - began,
        "p_here": result.p_here.tolist(),
        "p_any": result.p_any.tolist(),
        "mean_lower_upper": result.mean_lower_upper.tolist(),
    }
    print(json.dumps(output))


if __name__ == "__main__":
    main()
