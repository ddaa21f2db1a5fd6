"""Warnings, which point at the user's own line."""

import inspect
import warnings
from collections.abc import Iterable

__all__ = ["ConvergenceWarning", "MajorantWarning"]


class MajorantWarning(UserWarning):
    """Something that the user should know about an input or a result."""


class ConvergenceWarning(MajorantWarning):
    """A run stopped short of its tolerance. The result is its last iterate."""


def warn(messages: Iterable[str], category: type[Warning] = MajorantWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)
