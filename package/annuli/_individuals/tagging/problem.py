"""The marginal likelihood of a table of recaptures, in units where lengths and ages are near 1."""

import math

import numpy as np

from ..._inference.likelihood.optimum import impossible
from ..._tables.sample import Sample
from . import kernel
from .effects import Effects
from .growth import Growth
from .kernel import BOOST_1, BOOST_2, LOG_K, N_EFFECTS, N_PARAMETERS

VARIATIONS = {
    "none": (),
    "persistent": ("sigma_k",),
    "transient": ("sigma_z",),
    "both": ("sigma_k", "sigma_z"),
}
SDS = ("cv", "sigma_k", "sigma_z")  # searched as variances, in which zero is a plain bound
_NODES = np.linspace(-5, 5, 81)  # in SDs of log k
_STRAYED = 5  # a rise in value beyond which the modes would be a poor start for the next search
_COLUMNS = {
    "l0": kernel.L0,
    "k": kernel.K,
    "gamma": kernel.GAMMA,
    "cv": kernel.CV,
    "sigma_k": kernel.SIGMA_K,
    "sigma_z": kernel.SIGMA_Z,
    "psi": kernel.PSI,
}
_BY_SEX = ("l0", "k", "gamma", "sigma_k")
_BOUNDS = {
    "l0": (-math.inf, math.inf),
    "k": (1e-4, 100),
    "gamma": (1e-6, math.inf),
    "cv": (1e-6, math.inf),
    "sigma_k": (1e-10, 4),
    "sigma_z": (1e-10, math.inf),
    "psi": (-3, 3),
    "effect": (-math.inf, math.inf),
}


class Problem:
    """The data, and where each parameter sits in the vector that is searched."""

    def __init__(self, sample: Sample, variation: str, psi: float | None, exact: bool) -> None:
        self.times = np.column_stack([sample["age"], sample["liberty"]])
        self.lengths = np.column_stack([sample["release"], sample["recapture"]])
        self.span = self.times.sum(axis=1).mean()
        self.size = self.lengths.mean()
        self.times = self.times / self.span
        self.lengths = self.lengths / self.size
        self.sexes, self.sex = sample.levels("sex")
        self.variation = variation
        self.psi = psi
        self.exact = exact
        kinds = ["l0", "k", "gamma", "cv", *VARIATIONS[variation], *["psi"] * (psi is None)]
        self.kinds = [kind for kind in kinds for _ in (self.sexes if kind in _BY_SEX else [0])]
        # For each kind, the entry that belongs to each sex.
        self.slots = {
            kind: self.kinds.index(kind) + np.arange(len(self.sexes)) * (kind in _BY_SEX)
            for kind in kinds
        }
        # The coefficients of areas and years come last.
        self.effects = Effects(sample, self.span)
        self.coefficients = slice(len(self.kinds), None)
        self.kinds += ["effect"] * self.effects.size
        release, recapture = self.times.cumsum(axis=1).T
        self._stages = [(0 * release, release), (release, recapture)]
        self.lower, self.upper = np.array([_BOUNDS[kind] for kind in self.kinds]).T
        # For an exact integral each fish is taken at every node of a grid in its log k.
        self._nodes = _NODES if exact and "sigma_k" in kinds else np.zeros(1)
        self._modes = np.zeros((len(sample), len(self._nodes), N_EFFECTS))
        self._scratch = kernel.scratch()

        # Each fish's parameters are entries of the searched vector, or of constants put after it.
        self._constants = np.zeros(N_PARAMETERS)
        self._constants[[kernel.PSI, BOOST_1, BOOST_2]] = psi or 0, 1, 1
        self._entries = np.tile(len(self.kinds) + np.arange(N_PARAMETERS), (len(sample), 1))
        for kind, slots in self.slots.items():
            self._entries[:, _COLUMNS[kind]] = slots[self.sex]
        # And each score is a column of the kernel's answer, for the fish to which it applies.
        searched = np.arange(self.coefficients.start)
        self._columns = np.array([_COLUMNS[self.kinds[i]] for i in searched])
        self._applies = self._entries[:, self._columns] == searched
        self._least = math.inf

    def growth(self, x: np.ndarray, sex: np.ndarray | int) -> Growth:
        """Give the scaled parameters of a sex, or of each in an array."""
        values = {kind: x[slots[sex]] for kind, slots in self.slots.items()}
        values |= {kind: np.sqrt(values[kind]) for kind in SDS if kind in values}
        return Growth(**{"psi": self.psi} | values)

    def unscaled(self, x: np.ndarray, sex: np.ndarray | int) -> Growth:
        """Give the parameters in the user's units."""
        growth = self.growth(x, sex)
        return growth._replace(
            l0=growth.l0 * self.size,
            k=growth.k / self.span,
            gamma=growth.gamma * self.size * self.span ** (growth.psi - 1),
            sigma_z=growth.sigma_z * self.size * self.span ** (growth.psi - 0.5),
        )

    def boost(self, x: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Give the multiplier of each fish's gamma between two scaled ages."""
        return self.effects.over(x[self.coefficients], x[self.slots["k"][self.sex]], start, end)

    def start(self, psi: float) -> np.ndarray:
        """Scan k for each sex, the rest being linear; then share out the scatter evenly."""
        x = np.zeros(len(self.kinds))
        ages = self.times.cumsum(axis=1)
        rates = np.geomspace(0.03, 30, 19)
        errors = []
        for sex in range(len(self.sexes)):
            age = ages[self.sex == sex].ravel()
            y = self.lengths[self.sex == sex].ravel()
            # length = l0 * kept + gamma * gain, fitted with weights of 1 / length.
            kept, _ = Growth(l0=0, k=rates[:, None], gamma=0).after(1, age)
            gain, _ = Growth(l0=0, k=rates[:, None], gamma=1).after(0, age)
            design = np.stack([kept, gain], axis=2) / np.sqrt(y)[:, None]
            normal_matrix = design.mT @ design + 1e-9 * np.eye(2)
            coefficients = np.linalg.solve(normal_matrix, (np.sqrt(y) @ design)[..., None])
            l0, gamma = coefficients[..., 0].T.clip(1e-3)
            fitted = l0[:, None] * kept + gamma[:, None] * gain
            i = ((y - fitted) ** 2 / y).sum(axis=1).argmin()
            best = {"l0": l0[i], "k": rates[i], "gamma": gamma[i] / rates[i] ** psi}
            for kind, value in best.items():
                x[self.slots[kind][sex]] = value
            errors.append(y - fitted[i])
        x[self.slots.get("psi", [])] = psi
        sds = [kind for kind in SDS if kind in self.slots]
        share = max(np.mean(np.concatenate(errors) ** 2) / len(sds), 1e-5)
        for kind in sds:
            x[self.slots[kind]] = min(share * {"cv": 1, "sigma_k": 4, "sigma_z": 2}[kind], 1)
        return x

    def objective(self, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Give the negative log-likelihood of scaled lengths, its gradient and a rough Hessian."""
        by_node, modes = self._integrate(x)
        if len(self._nodes) == 1:
            by_fish = by_node[:, 0]
            value = float(by_fish[:, -1].sum())
        else:
            value, shares = self._over_nodes(by_node)
            by_fish = np.einsum("ijk,ij->ik", by_node[..., :-1], shares)
        if not value < math.inf:
            return impossible(x)

        scores = np.where(self._applies, by_fish[:, self._columns], 0)
        if self.effects.size:
            fish = np.arange(len(scores))
            own_k = self.slots["k"][self.sex]
            scores = np.pad(scores, [(0, 0), (0, self.effects.size)])
            for column, ages in zip([BOOST_1, BOOST_2], self._stages, strict=True):
                by_boost = by_fish[:, column]
                d_k, d_effects = self.effects.derivatives(x[self.coefficients], x[own_k], *ages)
                scores[fish, own_k] += by_boost * d_k
                scores[:, self.coefficients] += by_boost[:, None] * d_effects
        if value < self._least + _STRAYED:
            self._least = min(value, self._least)
            self._modes = modes
        return value, scores.sum(axis=0), scores.T @ scores

    def modes(self, x: np.ndarray) -> np.ndarray:
        """Give each fish's most likely log k over its sex's, and deviations in transient SDs."""
        by_node, modes = self._integrate(x)
        best = self._over_nodes(by_node)[1].argmax(axis=1)
        effects = modes[np.arange(len(best)), best]
        sigma_k = self.growth(x, self.sex).sigma_k
        effects[:, LOG_K] = (effects[:, LOG_K] + self._nodes[best]) * sigma_k
        return effects

    def too_coarse(self, x: np.ndarray) -> bool:
        """Whether the grid is too coarse for fish whose k is this well known."""
        if len(self._nodes) == 1:
            return False
        shares = self._over_nodes(self._integrate(x)[0])[1]
        return bool(np.median(shares.max(axis=1)) > 0.7)

    def _over_nodes(self, by_node: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the negative log-likelihood, and each node's share of each fish's likelihood."""
        value = by_node[..., -1] + self._nodes**2 / 2
        least = value.min(axis=1, keepdims=True)
        if np.isinf(least).any():
            return math.inf, np.zeros_like(value)
        weights = np.exp(least - value)
        total = weights.sum(axis=1, keepdims=True)
        prior_total = np.exp(-(self._nodes**2) / 2).sum()
        return float(np.sum(least - np.log(total / prior_total))), weights / total

    def _integrate(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the kernel's answer by fish and node, and the modes."""
        parameters = np.concatenate([x, self._constants]).take(self._entries)
        if self.effects.size:
            for column, ages in zip([BOOST_1, BOOST_2], self._stages, strict=True):
                parameters[:, column] = self.boost(x, *ages)
        modes = self._modes.copy()
        by_node = np.empty((*modes.shape[:2], N_PARAMETERS + 1))
        data = self.times, self.lengths, self._nodes
        kernel.marginal(parameters, *data, modes, by_node, *self._scratch)
        return by_node, modes
