"""Variational image recovery: deblur, denoise and reconstruct NumPy arrays, with nothing to tune.

`deblur`, `denoise`, `ct` and `pet` are whole tasks. `Problem` states any other, from operators, functions and
sets.
"""

import typing as _typing

from . import (
    _files,
    _functions,
    _laws,
    _native,
    _operator,
    _operators,
    _problem,
    _results,
    _suite,
    _tasks,
    _warnings,
)
from ._files import *
from ._functions import *
from ._laws import *
from ._operator import *
from ._operators import *
from ._problem import *
from ._results import *
from ._suite import *
from ._tasks import *
from ._warnings import *

__version__: str = _native.VERSION

# Each module lists its public names. Type checkers cannot compute this list, and follow the imports above.
if not _typing.TYPE_CHECKING:
    _modules = (
        _files,
        _functions,
        _laws,
        _operator,
        _operators,
        _problem,
        _results,
        _suite,
        _tasks,
        _warnings,
    )
    __all__ = sorted(name for module in _modules for name in module.__all__)
