"""A network, with a method for each command."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from . import _native
from .messages import InputError, listening, warn, with_keywords
from .options import (
    Axis,
    Common,
    Cuts,
    Following,
    Import,
    Neurons,
    Path,
    Readouts,
    Saving,
    State,
    States,
    each_state,
    path,
    spelled,
    whole,
)
from .results import Diagram, Figure, Realization, Result, floats

if TYPE_CHECKING:
    from typing_extensions import Unpack

R = TypeVar("R", bound=Result)


class Network:
    """A network with its stimuli. It never changes: `set`, `perturb` and `given` return another.

    Each command of the program is a method, and its options are keywords. All take `method`, `realizations`, `seed`,
    `update`, `set`, `off`, `on`, `cut`, `given`, `given_path`, `output` for a figure's file, and `progress`, which is
    `True` or a function of the units done, their total and their name. Those that sample much also take `save`,
    `shard` and `dry_run`.
    """

    def __init__(self, work: _native.Work) -> None:
        if not isinstance(work, _native.Work):
            raise InputError("make a network with `load`, `build`, `from_matrix` or their like")
        self._work = work

    @property
    def name(self) -> str:
        """Its title."""
        return self._work.name()

    @property
    def neurons(self) -> list[str]:
        """The name of each neuron, in the order of a state's bits."""
        return self._work.neurons()

    @property
    def populations(self) -> dict[str, int]:
        """The size of each population."""
        return dict(self._work.populations())

    @property
    def stimuli(self) -> dict[str, float]:
        """The value of each stimulus."""
        return dict(self._work.stimuli())

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter."""
        return dict(self._work.parameters())

    @property
    def summary(self) -> str | None:
        """How its weights were read, if they were imported."""
        summary = self._work.summary()
        return summary and with_keywords(summary)

    def set(self, values: Mapping[str, float] | None = None, /, **more: float) -> Network:
        """The same network with other values of some stimuli or parameters."""
        assignments = {**dict(values if values is not None else {}), **more}
        return self._with({"set": assignments or None})

    @property
    def changes(self) -> list[str]:
        """Its clamps and cuts, as in `["off A", "cut A,B"]`."""
        return self._work.changes()

    def perturb(self, *, off: Neurons | None = None, on: Neurons | None = None, cut: Cuts | None = None) -> Network:
        """The same network with neurons clamped `off` or `on`, and with connections `cut`.

        Each realization keeps all its other weights, so results with the same seed are paired.
        """
        return self._with({"off": off, "on": on, "cut": cut})

    def given(self, *states: State | Sequence[State], path: States | Sequence[States] | None = None) -> Network:
        """The networks in which these `states` are stationary, and which follow each `path`, at the present stimuli.

        An argument is one state, a list of states, or an array with a state in each row. Every result then has the
        probability of all that under the key `given`.
        """
        return self._with({"given": each_state(states), "given_path": path})

    def report(
        self,
        *,
        state: State | Sequence[State] | None = None,
        top: int | None = None,
        above: float | None = None,
        all: bool = False,
        quantities: str | Sequence[Literal["p_here", "p_any", "means"]] | None = None,
        readout: Readouts | None = None,
        variance: bool = False,
        **options: Unpack[Saving],
    ) -> Result:
        """The states with their probabilities of being stationary, likeliest first.

        `state` names the rows, and `top` or `above` keeps the likeliest. `quantities="p_here"` is the quickest.
        """
        return self._run("report", Result, locals())

    def outcomes(
        self,
        *,
        readout: Readouts | None = None,
        time: int | None = None,
        top: int | None = None,
        **options: Unpack[Following],
    ) -> Result:
        """Where activity goes: the long-run share of each state, activity and `readout`, and their course until `time`.

        It starts from all states alike, or `from_` one that it may `corrupt`, under any `noise` and `pulse`.
        """
        return self._run("outcomes", Result, locals())

    def screen(
        self,
        *,
        each: str | Sequence[Literal["off", "on", "cut"]] | None = None,
        pairs: bool = False,
        among: Neurons | None = None,
        measure: Literal["share", "states", "p_here", "shift"] | None = None,
        state: State | None = None,
        readout: Readouts | None = None,
        top: int | None = None,
        **options: Unpack[Following],
    ) -> Result:
        """`each` clamp or cut in turn, or all `pairs` of them, ranked by the effect on a `measure`."""
        return self._run("screen", Result, locals())

    def weights(self, *, top: int | None = None, **options: Unpack[Saving]) -> Result:
        """Each connection's mean and probabilities under what is `given`, beside those without it."""
        return self._run("weights", Result, locals())

    def cdf(
        self,
        *,
        state: State | None = None,
        cycle: States | None = None,
        at: float | Iterable[float] | None = None,
        density: bool = False,
        **options: Unpack[Common],
    ) -> Result:
        """The distributions of the bifurcation points of one `state` or `cycle`, at the places `at`."""
        return self._run("cdf", Result, locals())

    def cycles(
        self,
        *,
        cycle: States | Sequence[States] | None = None,
        top: int | None = None,
        above: float | None = None,
        **options: Unpack[Common],
    ) -> Result:
        """The cycles of period 2 with their probabilities, or those that `cycle` names."""
        return self._run("cycles", Result, locals())

    def diagram(
        self,
        *,
        kind: str | None = None,
        x: Axis | None = None,
        y: Axis | None = None,
        log: bool = False,
        state: State | None = None,
        readout: Readouts | None = None,
        realization: int | None = None,
        budget: float | None = None,
        **options: Unpack[Following],
    ) -> Diagram:
        """A map over stimuli or parameters, as in `x=("E", -5, 5, 101)`. With `y="none"` it is a curve."""
        return self._run("diagram", Diagram, locals())

    def dynamics(
        self,
        *,
        realization: int | None = None,
        from_: State | None = None,
        noise: str | Mapping[str, float] | None = None,
        steps: int | None = None,
        starts: int | None = None,
        periods: int | Sequence[int] | None = None,
        budget: float | None = None,
        top: int | None = None,
        weights: Path | None = None,
        **options: Unpack[Saving],
    ) -> Result:
        """The attractors of one realization, its trajectory `from_` a state, and a census of many `realizations`."""
        return self._run("dynamics", Result, locals())

    def graph(self, *, output: Path | None = None) -> Figure:
        """The network as a graph, with the distribution of each weight."""
        return Figure(self._work.graph(None if output is None else path("output", output)))

    def realization(self, number: int = 0, *, seed: int = 0) -> Realization:
        """One draw of all weights: the same that every command makes of this number and seed."""
        connections, thresholds = self._work.realization(whole("number", number), whole("seed", seed))
        return Realization(number, seed, floats(thresholds), floats(connections).reshape(-1, 3))

    def to_toml(self, file: Path | None = None) -> str:
        """Its network file, with all that was set. The text also goes into any `file`, for the explorer to open."""
        text = self._work.to_toml()
        if file is not None:
            with open(path("file", file), "w", encoding="utf-8") as out:
                out.write(text)
        return text

    def save(self, file: Path) -> None:
        """Writes a snapshot, with any samples that it was loaded or merged with."""
        self._work.save(path("file", file))

    def _with(self, keywords: Mapping[str, object]) -> Network:
        return Network(self._work.with_options(spelled(keywords)))

    def _run(self, command: str, kind: type[R], arguments: dict[str, Any]) -> R:
        """Runs a command with the arguments of its method."""
        keywords = {name: value for name, value in arguments.items() if name not in ("self", "options")}
        keywords.update(arguments["options"])
        with listening(keywords.pop("progress", False)) as listener:
            reply = self._work.run(command, spelled(keywords), listener)
        return kind(reply) if reply else None  # type: ignore[return-value]  # Only a dry run has no result.

    def __reduce__(self) -> tuple[Callable[[str], Network], tuple[str]]:
        return _from_snapshot, (self._work.to_snapshot(),)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{size:,} {name}" for name, size in self.populations.items())
        values = ", ".join(f"{name}={value:g}" for name, value in (self.stimuli | self.parameters).items())
        parts = [sizes, values, *self._work.observations(), *self.changes]
        return f"<Network {self.name}: {'; '.join(parts)}>"


def _from_snapshot(text: str) -> Network:
    return Network(_native.Work.from_snapshot(text))


def imported(work: _native.Work) -> Network:
    """The network, after a warning for whatever may make the reading of its weights wrong."""
    for line in (work.summary() or "").splitlines():
        if line.startswith("Warning: "):
            warn(line)
    return Network(work)


def load(file: Path, /, **options: Unpack[Import]) -> Network:
    """Opens a bundled network, a network file, a snapshot or, with the options of `import`, a file of weights."""
    return imported(_native.Work.open(path("file", file), spelled(options)))


def from_toml(text: str) -> Network:
    """Reads the text of a network file."""
    if not isinstance(text, str):
        raise InputError(f"`text` must be a string, and not {type(text).__name__}; `load` opens a file")
    return Network(_native.Work.from_toml(text))


def merge(snapshots: Iterable[Path]) -> Network:
    """Joins the snapshots of a job's shards. The job's own method then gives the whole result, and `save` keeps it."""
    if isinstance(snapshots, str) or not isinstance(snapshots, Iterable):
        raise InputError("`snapshots` must be a list of files")
    return Network(_native.Work.merge([path("snapshots", file) for file in snapshots]))
