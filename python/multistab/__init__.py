"""Binary neural networks with random, frozen weights.

Open or make a `Network`, and ask it what the commands of the program answer:

>>> import multistab as ms
>>> report = ms.load("four-neurons").set(I=2).report(method="exact")
>>> len(report.rows)
16
"""

from ._native import BUNDLED
from ._native import VERSION as __version__
from .description import Connection, Law, Population, build
from .messages import InputError, MultistabWarning
from .network import Network, from_toml, load, merge
from .results import Diagram, Figure, Realization, Result
from .tools import Permanent, permanent, threads
from .weights import from_edges, from_matrix, from_networkx

__all__ = [
    "BUNDLED",
    "Connection",
    "Diagram",
    "Figure",
    "InputError",
    "Law",
    "MultistabWarning",
    "Network",
    "Permanent",
    "Population",
    "Realization",
    "Result",
    "__version__",
    "build",
    "from_edges",
    "from_matrix",
    "from_networkx",
    "from_toml",
    "load",
    "merge",
    "permanent",
    "threads",
]
