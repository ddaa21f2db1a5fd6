"""The opponents. Each job is one file, `job_NAME.py`, that defines `JOB`; `kernels.py` has the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Kind(Enum):
    """How much of the work a peer's user did. The race reports the best peer of each kind."""

    LIBRARY = "library"
    PRECONDITIONED = "library with a hand-made preconditioner"
    HAND_WRITTEN = "hand-written solver"
    SINGLE = "hand-written solver in f32"


@dataclass(frozen=True)
class Peer:
    """A rival. `solve` returns its result and its iterations; all of it is timed, so it compiles nothing."""

    name: str
    kind: Kind
    solve: Callable[[], tuple[Array, int]]


@dataclass(frozen=True)
class Score:
    """The referee's view of a result."""

    objective: float
    residual: float


@dataclass(frozen=True)
class Job:
    """One problem, stated for `majorant solve` and for each peer."""

    description: str
    problem_file: str
    arrays: Mapping[str, Array]  # by the file names that the problem file uses
    flags: Sequence[str]  # give `majorant solve` the stopping rule
    peers: Sequence[Peer]
    referee: Callable[[Array], Score]  # shares no operator with any entrant
    tolerance: float  # the largest residual that counts as finished
    is_told_when: bool  # whether the peers are told when to stop; if so, majorant also runs that way
    targets: Mapping[Kind, float]  # how many times as fast as the best peer of a kind majorant aims to be
