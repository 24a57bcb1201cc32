"""Calls that write themselves down, so that the report's script is the one that was run."""

import inspect
import keyword
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._samples.designs.sampling import Sampling
from ..selectivity import _Shape

_WIDTH = 88


class Script:
    """Lines of Python, and the name that they give to each result."""

    def __init__(self) -> None:
        self.lines = ["# Run this in the folder that holds the table.", "import annuli as an", ""]
        self._names: dict[int, tuple[str, Any]] = {}  # the value too, so that its id stays its own

    def know(self, value: Any, name: str) -> Any:
        """Refer to a value by this expression from now on."""
        self._names[id(value)] = name, value
        return value

    def call(self, name: str, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Call a public function or a method, and write the call down if it succeeds."""
        result = function(*args, **kwargs)
        self.write(name, function, *args, **kwargs)
        return self.know(result, name)

    def write(self, name: str, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        """Write a call down, less the arguments that are at their defaults."""
        owner = self.source(function.__self__) if inspect.ismethod(function) else "an"
        defaults = {key: one.default for key, one in inspect.signature(function).parameters.items()}
        given = {key: self.source(value) for key, value in kwargs.items()}
        parts = [self.source(value) for value in args]
        parts += [
            f"{key}={text}"
            for key, text in given.items()
            if text not in (repr(defaults[key]), "an.Sampling()")
        ]
        start = f"{name} = {owner}.{function.__name__}("
        if len(line := f"{start}{', '.join(parts)})") > _WIDTH:
            line = "\n".join([start, *(f"    {part}," for part in parts), ")"])
        self.lines.append(line)

    def part(self, groups: Any, label: Any) -> Any:
        """Give one group's result, or the result itself if the label is None."""
        if label is None:
            return groups
        return self.know(groups[label], f"{self.source(groups)}[{label!r}]")

    def source(self, value: Any) -> str:
        """Give the Python that makes a value."""
        if id(value) in self._names:
            return self._names[id(value)][0]
        if isinstance(value, Sampling):
            parts = [f"{name}={self.source(part)}" for name, part in value._stated.items()]
            return f"an.Sampling({', '.join(parts)})"
        if isinstance(value, pd.DataFrame):
            return "measured"  # the only other table that a report takes
        if isinstance(value, os.PathLike):  # whose folders are the author's own affair
            return repr(os.path.basename(value))
        if isinstance(value, _Shape):
            return f"an.selectivity.{value!r}"
        if callable(value):
            name = getattr(value, "__name__", "")
            return name if name.isidentifier() and not keyword.iskeyword(name) else "your_function"
        if isinstance(value, np.ndarray | np.generic):
            return repr(value.tolist())
        return repr(value)
