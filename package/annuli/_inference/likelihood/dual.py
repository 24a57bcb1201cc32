"""Forward-mode differentiation of NumPy formulas, so that no model writes its own derivatives.

A ``Dual`` carries a value and its gradient through arithmetic, by the chain rule.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import special

# For each function, its derivative in each argument, given the result f and the arguments.
# None stands for 1.
_PARTIALS: dict[np.ufunc, tuple[Callable[..., Any] | None, ...]] = {
    np.add: (None, None),
    np.subtract: (None, lambda f, a, b: -1.0),
    np.negative: (lambda f, a: -1.0,),
    np.multiply: (lambda f, a, b: b, lambda f, a, b: a),
    np.divide: (lambda f, a, b: 1 / b, lambda f, a, b: -f / b),
    np.power: (lambda f, a, b: b * a ** (b - 1), lambda f, a, b: f * np.log(a)),
    np.sqrt: (lambda f, a: 0.5 / f,),
    np.exp: (lambda f, a: f,),
    np.expm1: (lambda f, a: np.exp(a),),
    np.log: (lambda f, a: 1 / a,),
    np.log1p: (lambda f, a: 1 / (1 + a),),
    np.logaddexp: (lambda f, a, b: np.exp(a - f), lambda f, a, b: np.exp(b - f)),
    np.sin: (lambda f, a: np.cos(a),),
    np.cos: (lambda f, a: -np.sin(a),),
    special.ndtr: (lambda f, a: np.exp(-a * a / 2) / np.sqrt(2 * np.pi),),
    special.gammaln: (lambda f, a: special.digamma(a),),
}
_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal}
_STEP = 1e-6  # of a central difference, as a share of the parameter


class Dual(NDArrayOperatorsMixin):
    """An array with its gradient, whose first axis runs over the parameters."""

    __slots__ = ("gradient", "value")

    def __init__(self, value: Any, gradient: np.ndarray) -> None:
        self.value = value
        self.gradient = gradient  # its other axes broadcast against the value's

    def __array_ufunc__(self, function: np.ufunc, method: str, *arguments: Any) -> Any:
        values = [a.value if type(a) is Dual else a for a in arguments]
        result = function(*values)
        if function in _COMPARISONS:
            return result
        gradient: Any = None
        for argument, partial in zip(arguments, _PARTIALS[function], strict=True):
            if type(argument) is Dual:
                term = argument._aligned(result.ndim)
                if partial:
                    term = term * partial(result, *values)
                gradient = term if gradient is None else gradient + term
        return Dual(result, gradient)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        condition, *branches = args
        result = np.where(condition, *map(value_of, branches))
        gradients = [b._aligned(result.ndim) if type(b) is Dual else 0.0 for b in branches]
        return Dual(result, np.where(condition, *gradients))

    def __getitem__(self, index: np.ndarray) -> "Dual":
        gradient = gradient_of(self, len(self.gradient))
        return Dual(self.value[index], gradient.take(index, axis=1))

    def _aligned(self, ndim: int) -> np.ndarray:
        """Give the gradient with axes added, so that it broadcasts as the value does."""
        count, *shape = self.gradient.shape
        if len(shape) == ndim:
            return self.gradient
        return self.gradient.reshape(count, *[1] * (ndim - len(shape)), *shape)


def variables(values: Mapping[str, float], free: Collection[str]) -> dict[str, Any]:
    """Mark the ``free`` values as the parameters to differentiate in, in their order."""
    marked: dict[str, Any] = {name: np.float64(value) for name, value in values.items()}
    for name, seed in zip(free, np.eye(len(free)), strict=True):
        marked[name] = Dual(marked[name], seed)
    return marked


def value_of(x: Any) -> Any:
    """Give the value alone."""
    return x.value if type(x) is Dual else x


def gradient_of(x: Any, count: int, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """Give a row of derivatives for each of ``count`` parameters. A constant's are zero."""
    shape = np.shape(value_of(x)) if shape is None else shape
    if type(x) is not Dual:
        return np.zeros((count, *shape))
    gradient = x._aligned(len(shape))
    full = (count, *shape)
    return gradient if gradient.shape == full else np.broadcast_to(gradient, full)


def stacked(numbers: Collection[Any]) -> Any:
    """Give single numbers as one array."""
    values = np.array([value_of(number) for number in numbers])
    count = max(len(number.gradient) if type(number) is Dual else 0 for number in numbers)
    if not count:
        return values
    return Dual(values, np.transpose([gradient_of(number, count) for number in numbers]))


def summed(x: Any) -> Any:
    """Sum over the last axis."""
    if type(x) is not Dual:
        return x.sum(axis=-1)
    return Dual(x.value.sum(axis=-1), gradient_of(x, len(x.gradient)).sum(axis=-1))


def by_differences(
    function: Callable[..., np.ndarray], arguments: Mapping[str, Any], sizes: Mapping[str, float]
) -> Any:
    """Carry gradients through a function that takes only plain numbers, by central differences.

    Each element of its result may depend only on the same element of an array argument.
    ``sizes`` gives each argument's typical size, which sets the step where it is near zero.
    """
    at = {name: value_of(argument) for name, argument in arguments.items()}
    result = function(**at)
    terms = []
    for name, argument in arguments.items():
        if type(argument) is Dual:
            step = _STEP * np.maximum(abs(at[name]), 0.01 * sizes[name])
            ahead = (function(**at | {name: at[name] + step}) - result) / step
            behind = (result - function(**at | {name: at[name] - step})) / step
            # At the edge of what the function allows, only one side exists.
            ahead = np.where(np.isfinite(ahead), ahead, behind)
            behind = np.where(np.isfinite(behind), behind, ahead)
            terms.append(argument._aligned(result.ndim) * ((ahead + behind) / 2))
    return Dual(result, sum(terms[1:], terms[0])) if terms else result
