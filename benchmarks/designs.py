"""Known populations, sampled in the ways that real samples arise. Nothing here uses annuli.

Mortality does not depend on size, so any bias in a fit comes from the sampling or from the fit.
Each design gives what a biologist would have: whole ages, rounded lengths, weights and maturity.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

Chance = Callable[[np.ndarray], np.ndarray]
MESHES = np.array([51, 64, 76, 89])


@dataclass(frozen=True)
class Population:
    """Numbers fall as exp(-z age), and length at age is normal. The defaults are walleye-like."""

    linf: float = 600.0
    k: float = 0.25
    t0: float = -0.5
    cv: float = 0.1
    z: float = 0.4
    oldest: int = 20
    sd: float | None = None  # an SD for all ages, in place of the CV
    t_mat: float | None = None  # makes growth a straight line until this age
    a: float = 1e-5  # weight is a * length**b, with a lognormal error
    b: float = 3.0

    @property
    def scale(self) -> float:
        """What multiplies the lengths that describe a design, which suit a linf of 600."""
        return self.linf / 600

    @property
    def l50(self) -> float:
        """The length at which half are mature."""
        return 400 * self.scale

    @property
    def slope(self) -> float:
        """The rise in the log odds of maturity for each unit of length."""
        return 0.03 / self.scale

    def mean_length(self, age: np.ndarray) -> np.ndarray:
        """Give the true curve."""
        if self.t_mat is None:
            return self.linf * -np.expm1(-self.k * (age - self.t0))
        rate = self.linf * math.expm1(self.k)  # Lester's h, for adults with this linf and k
        young = rate * (np.minimum(age, self.t_mat) - self.t0)
        return young + (self.linf - young) * -np.expm1(-self.k * (age - self.t_mat).clip(0))

    def fish(self, rng: np.random.Generator, n: int, size: np.ndarray | float = 1) -> pd.DataFrame:
        """Draw fish at random. ``size`` multiplies their mean lengths."""
        ages = np.arange(1, self.oldest + 1)
        share = np.exp(-self.z * ages)
        age = rng.choice(ages, n, p=share / share.sum())
        mean = size * self.mean_length(age)
        length = np.round(rng.normal(mean, self.sd or self.cv * mean)).clip(1)
        weight = self.a * length**self.b * rng.lognormal(0, 0.1, n)
        mature = rng.binomial(1, expit(self.slope * (length - self.l50)))
        return pd.DataFrame({"age": age, "length": length, "weight": weight, "mature": mature})

    def half_mature(self) -> float:
        """Give the age at which half are mature, which is when the mean length is ``l50``."""
        return self.t0 - math.log(1 - self.l50 / self.linf) / self.k

    def a50(self) -> float:
        """Give the midpoint of the ogive by age that a census would fit."""
        age = np.arange(1.0, self.oldest + 1)
        z, weights = np.polynomial.hermite_e.hermegauss(60)
        mean = self.mean_length(age)[:, None]
        mature = expit(self.slope * (mean + (self.sd or self.cv * mean) * z - self.l50))
        mature = mature @ weights / weights.sum()
        design = np.c_[np.ones(len(age)), age]
        numbers = np.exp(-self.z * age)
        line = np.zeros(2)
        for _ in range(50):  # Newton's method
            p = expit(design @ line)
            information = design.T * (numbers * p * (1 - p)) @ design
            line += np.linalg.solve(information, design.T @ (numbers * (mature - p)))
        return float(-line[0] / line[1])

    def trawl(self, length: np.ndarray) -> np.ndarray:
        """Give the share that a trawl keeps."""
        return expit(2 * math.log(3) * (length / self.scale - 300) / 100)

    def gill_nets(self, length: np.ndarray) -> np.ndarray:
        """Give the share that a gang of four meshes keeps."""
        return self.meshes(length).mean(axis=-1)

    def meshes(self, length: np.ndarray) -> np.ndarray:
        """Give the share that each of them keeps."""
        modes = 5.3 * MESHES * self.scale
        distance = np.log(np.maximum(length, 1e-9)[..., None] / modes) / 0.15
        return np.exp(-(distance**2) / 2)


WALLEYE = Population()
PLUS_AGE = 8


def random_sample(seed: int, stock: Population = WALLEYE, n: int = 300) -> pd.DataFrame:
    """Every fish is as likely to be caught, and all are aged correctly."""
    return stock.fish(np.random.default_rng(seed), n)


def length_classes(seed: int, stock: Population = WALLEYE, n: int = 3000) -> pd.DataFrame:
    """All are measured, but only the first ten in each class of 25 are examined further."""
    return _by_quota(random_sample(seed, stock, n), stock)


def only_aged(seed: int, stock: Population = WALLEYE) -> pd.DataFrame:
    """The same, without the fish that were only measured."""
    return length_classes(seed, stock).dropna()


def two_sexes(seed: int, stock: Population = WALLEYE, n: int = 600) -> pd.DataFrame:
    """Males are a fifth shorter than the population's curve, which is that of the females."""
    rng = np.random.default_rng(seed)
    male = rng.random(n) < 0.5
    return stock.fish(rng, n, 1 - 0.2 * male).assign(sex=np.where(male, "M", "F"))


def classes_by_sex(seed: int, stock: Population = WALLEYE) -> pd.DataFrame:
    """Only the fish that are aged are opened, and so sexed."""
    return _by_quota(two_sexes(seed, stock, 3000), stock)


def unsexed_juveniles(seed: int, stock: Population = WALLEYE) -> pd.DataFrame:
    """Fish under 250 have no sex recorded."""
    fish = two_sexes(seed, stock)
    return fish.assign(sex=fish["sex"].where(fish["length"] >= 250 * stock.scale))


def size_limit(
    seed: int, stock: Population = WALLEYE, n: int = 300, undersized: float = 0
) -> pd.DataFrame:
    """A creel sample of fish of 380 or more, and this share of the ``undersized``."""
    return _catch(
        seed, stock, n, lambda length: np.maximum(length >= 380 * stock.scale, undersized)
    )


def protected_slot(seed: int, stock: Population = WALLEYE, n: int = 600) -> pd.DataFrame:
    """Fish of 400 to 500 are put back."""
    return _catch(seed, stock, n, lambda length: abs(length / stock.scale - 450) > 50)


def trawl(seed: int, stock: Population = WALLEYE, n: int = 300) -> pd.DataFrame:
    """Small fish slip through."""
    return _catch(seed, stock, n, stock.trawl)


def gill_nets(seed: int, stock: Population = WALLEYE, n: int = 300) -> pd.DataFrame:
    """Small fish slip through, and large ones bounce off."""
    fish = _catch(seed, stock, n, stock.gill_nets)
    chance = stock.meshes(fish["length"].to_numpy())
    drawn = np.random.default_rng([seed, 1]).multinomial(1, chance / chance.sum(1, keepdims=True))
    return fish.assign(mesh=drawn @ MESHES)


def hauls(seed: int, stock: Population = WALLEYE, count: int = 12, n: int = 250) -> pd.DataFrame:
    """The n fish of a haul are all larger or smaller by the same share, with an SD of 5%."""
    rng = np.random.default_rng(seed)
    haul = np.repeat(np.arange(count), n)
    return stock.fish(rng, count * n, rng.normal(1, 0.05, count)[haul]).assign(haul=haul)


def classes_within_hauls(seed: int, stock: Population = WALLEYE) -> pd.DataFrame:
    """Two fish are aged in each length class of each haul."""
    return pd.concat(_by_quota(haul, stock, 2) for _, haul in hauls(seed, stock).groupby("haul"))


def past_lengths(seed: int, stock: Population = WALLEYE, n: int = 100) -> pd.DataFrame:
    """Each fish has a row for every age that it reached, and is large or small for life."""
    rng = np.random.default_rng(seed)
    oldest = stock.fish(rng, n)["age"] + 1
    fish = np.repeat(np.arange(n), oldest)
    age = np.concatenate([np.arange(1, last + 1) for last in oldest])
    size = rng.normal(1, stock.cv, n)[fish] * rng.normal(1, 0.02, len(fish))
    return pd.DataFrame({"fish": fish, "age": age, "length": size * stock.mean_length(age)}).round()


def two_seasons(seed: int, stock: Population = WALLEYE, n: int = 300) -> pd.DataFrame:
    """Whole ages count from 1 January. Fish under three are caught in October, others in April."""
    rng = np.random.default_rng(seed)
    age = stock.fish(rng, n)["age"]
    date = pd.to_datetime(np.where(age < 3, "2020-10-01", "2020-04-01"))
    length = stock.mean_length(age + date.day_of_year / 366) * rng.normal(1, stock.cv, n)
    return pd.DataFrame({"age": age, "length": length.round(), "date": date})


def plus_group(seed: int, stock: Population = WALLEYE, n: int = 300) -> pd.DataFrame:
    """Fish of ``PLUS_AGE`` and over are all written down as that age."""
    fish = random_sample(seed, stock, n)
    return fish.assign(age=fish["age"].clip(upper=PLUS_AGE))


def typing_slips(seed: int, stock: Population = WALLEYE, n: int = 300) -> pd.DataFrame:
    """One length in fifty has a digit too many or too few."""
    fish = random_sample(seed, stock, n)
    rng = np.random.default_rng([seed, 1])
    rows = rng.choice(n, n // 50, replace=False)
    fish.loc[rows, "length"] = np.ceil(fish["length"][rows] * rng.choice([0.1, 10], len(rows)))
    return fish


def ageing_error(seed: int, stock: Population = WALLEYE, n: int = 300) -> pd.DataFrame:
    """Ages are read without bias, but with a CV of 10%."""
    fish = random_sample(seed, stock, n)
    reading = fish["age"] * np.random.default_rng([seed, 1]).normal(1, 0.1, n)
    return fish.assign(age=reading.round().clip(lower=1))


def _by_quota(fish: pd.DataFrame, stock: Population, quota: int = 10) -> pd.DataFrame:
    place = fish.groupby(fish["length"] // (25 * stock.scale)).cumcount()
    examined = fish.columns.intersection(["age", "weight", "mature", "sex"])
    return fish.assign(**{name: fish[name].where(place < quota) for name in examined})


def _catch(seed: int, stock: Population, n: int, kept: Chance) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    catch: list[pd.DataFrame] = []
    while sum(map(len, catch)) < n:
        met = stock.fish(rng, 5 * n)
        catch.append(met[rng.random(len(met)) < kept(met["length"].to_numpy())])
    return pd.concat(catch, ignore_index=True).head(n)
