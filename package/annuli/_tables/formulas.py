"""Formulas of covariates, such as "sex * log(depth)", and their design matrices.

formulaic expands the terms and codes the labels. It would also run any Python in a formula, so it
never evaluates the user's text: each factor is worked out here, from columns and plain transforms.
"""

import ast
import math
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, listing
from .typed import label_key

Columns = Mapping[str, np.ndarray]

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "I": np.positive,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
}
_MOST_LABELS = 100
_ALLOWED = (
    "A formula holds columns joined by +, : or *, as in 'sex * depth'. It may use C(year) for "
    "numbers that are labels, I(depth**2) for arithmetic, and log, log2, log10, exp and sqrt. "
    "Put a name with spaces between backticks, and groups in random=."
)


@dataclass(frozen=True)
class Factor:
    """A column, or a plain transform of columns."""

    text: str
    tree: ast.expr  # whose names are those of columns
    labelled: bool = False  # whether C() says that its numbers are labels

    @classmethod
    def parsed(cls, text: str) -> "Factor":
        """Read a call, such as log(`depth (m)`), refusing all but plain transforms."""
        quoted = {f"_quoted{i}": name for i, name in enumerate(re.findall("`([^`]*)`", text))}
        aliases = iter(quoted)
        tree = ast.parse(re.sub("`[^`]*`", lambda _: next(aliases), text), mode="eval").body
        for node in ast.walk(tree):
            if isinstance(node, ast.Name):
                node.id = quoted.get(node.id, node.id)
        match tree:
            case ast.Call(ast.Name("C"), [ast.Name(name) as column], []):
                return cls(name, column, labelled=True)
        factor = cls(text.replace("`", ""), tree)
        if not factor.columns:
            raise ValueError(f"{text!r} names no column. {_ALLOWED}")
        return factor

    @property
    def columns(self) -> list[str]:
        """The columns that it reads."""
        found: list[str] = []

        def note(name: str) -> float:
            found.append(name)
            return 1.0

        _evaluate(self.tree, note)
        return found

    def of(self, columns: Columns) -> np.ndarray:
        """Give its value in each row."""
        if isinstance(self.tree, ast.Name):
            return columns[self.tree.id]
        if labels := [name for name in self.columns if columns[name].dtype.kind != "f"]:
            raise DataError(f"{self.text} needs numbers, but column {labels[0]!r} holds labels.")
        values = _evaluate(self.tree, columns.__getitem__)
        if (bad := ~np.isfinite(values)).any():
            name = self.columns[0]
            raise DataError(
                f"{self.text} has no value where {name!r} is "
                f"{listing(np.unique(columns[name][bad]))}. Correct those rows, or the formula."
            )
        return values


@np.errstate(all="ignore")
def _evaluate(node: ast.expr, column: Callable[[str], Any]) -> Any:
    match node:
        case ast.Name(name):
            return column(name)
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_evaluate(operand, column))
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_evaluate(left, column), _evaluate(right, column))
        case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("np"), name), [argument], []):
            if name in _FUNCTIONS:
                return _FUNCTIONS[name](_evaluate(argument, column))
    raise ValueError(f"A formula cannot hold {ast.unparse(node)!r}. {_ALLOWED}")


@dataclass(frozen=True)
class Formula:
    """An intercept, and terms that are each a product of factors."""

    text: str
    factors: list[Factor]
    terms: list[list[int]]

    @classmethod
    def parsed(cls, text: str) -> "Formula":
        """Expand a formula's terms, without evaluating anything."""
        import formulaic

        try:
            parsed: Any = formulaic.Formula(text)
        except (formulaic.errors.FormulaicError, SyntaxError):
            parsed = None
        if not isinstance(parsed, formulaic.SimpleFormula):
            raise ValueError(f"{text!r} is not a formula of covariates. {_ALLOWED}")
        if "1" not in map(str, parsed):
            raise ValueError(f"{text!r} drops the intercept, from which effects are measured.")
        terms = [term.factors for term in parsed if str(term) != "1"]
        found = list(dict.fromkeys(factor for term in terms for factor in term))
        factors = [
            Factor(one.expr, ast.Name(one.expr))
            if one.eval_method.value == "lookup"
            else Factor.parsed(one.expr)
            for one in found
        ]
        return cls(text, factors, [[found.index(factor) for factor in term] for term in terms])


class Coding:
    """A formula as some rows settle it: numbers are centred, and labels set against the first.

    ``names`` are those of the design's rows after the intercept.
    """

    def __init__(self, formula: Formula, columns: Columns, weights: np.ndarray) -> None:
        import formulaic

        self.factors = formula.factors
        self.centres: dict[int, float] = {}
        self.labels: dict[int, list[Hashable]] = {}
        for i, factor in enumerate(self.factors):
            values = factor.of(columns)
            distinct = sorted(pd.unique(values).tolist())
            if len(distinct) == 1:
                raise DataError(
                    f"{factor.text} is {plain_label(distinct[0])!r} for every fish, so it can have "
                    "no effect. Take it out of the formula."
                )
            if values.dtype.kind == "f" and not factor.labelled:
                self.centres[i] = float(np.average(values, weights=weights))
            elif len(distinct) > _MOST_LABELS:
                raise DataError(
                    f"{factor.text} has {len(distinct):,} labels, too many for an effect each. "
                    f"Give random={factor.text!r} instead."
                )
            else:
                self.labels[i] = [plain_label(label) for label in distinct]
        for term in formula.terms:
            if (cells := math.prod(len(self.labels.get(i, [0])) for i in term)) > _MOST_LABELS:
                text = ":".join(self.factors[i].text for i in term)
                raise DataError(
                    f"{text} has {cells:,} combinations of labels, and an effect each is for up to "
                    f"{_MOST_LABELS}. Give its columns as random= instead."
                )
        terms = [":".join(f"f{i}" for i in term) for term in formula.terms]
        frame = self._frame(columns).head(1)
        self._spec = formulaic.model_matrix(" + ".join(terms), frame, context={}).model_spec
        self.names = [self._name(column) for column in self._spec.column_names[1:]]

    def design(self, columns: Columns) -> np.ndarray:
        """Give a row for each coefficient, the intercept first."""
        return self._spec.get_model_matrix(self._frame(columns), output="numpy").T.astype(float)

    def _frame(self, columns: Columns) -> pd.DataFrame:
        frame = {}
        for i, factor in enumerate(self.factors):
            values = factor.of(columns)
            if i in self.centres:
                frame[f"f{i}"] = values - self.centres[i]
                continue
            codes = places(values, self.labels[i])
            if (codes < 0).any():
                unknown = listing([plain_label(x) for x in pd.unique(values[codes < 0]).tolist()])
                raise DataError(
                    f"The fit knows nothing of {factor.text} {unknown}. "
                    f"Its labels are {listing(self.labels[i], 20)}."
                )
            frame[f"f{i}"] = pd.Categorical(codes, range(len(self.labels[i])))
        return pd.DataFrame(frame)

    def _name(self, column: str) -> str:
        """Turn formulaic's f0[T.1]:f1 into sex=male:depth."""
        parts = []
        for i, code in re.findall(r"f(\d+)(?:\[(?:T\.)?(\d+)\])?", column):
            text = self.factors[int(i)].text
            parts.append(f"{text}={self.labels[int(i)][int(code)]}" if code else text)
        return ":".join(parts)


def plain_label(label: Hashable) -> Hashable:
    """Give 2014 for 2014.0."""
    return int(label) if isinstance(label, float) and label.is_integer() else label


def places(values: np.ndarray, labels: list[Hashable]) -> np.ndarray:
    """Give each value's place among the labels, under any usual spelling, or else -1."""
    codes, distinct = pd.factorize(values)
    exact = {str(label): i for i, label in enumerate(labels)}
    spelled = {label_key(label): i for i, label in enumerate(labels)}
    found = [
        exact.get(str(plain_label(value)), spelled.get(label_key(value), -1))
        for value in distinct.tolist()
    ]
    return np.array([*found, -1])[codes]
