"""What the Lester model's four parameters imply about a life."""

import numpy as np

# Each trait's powers of length and of time.
UNITS = {
    "t_mat": (0, 1), "l0": (1, 0), "h": (1, -1), "g": (0, 0), "linf": (1, 0), "k": (0, -1),
    "t0": (0, 1), "l_mat": (1, 0), "z_g": (0, -1), "z_t": (0, -1),
}  # fmt: skip


def traits(curves: np.ndarray) -> np.ndarray:
    """Give the traits of ``UNITS`` along the last axis, from l0, h, g and t_mat along it."""
    l0, h, g, t_mat = np.moveaxis(curves, -1, 0)
    l_mat = l0 + h * t_mat
    k = np.log1p(g / 3)
    with np.errstate(all="ignore"):  # a trait with no limit is infinite
        juvenile = l_mat / h  # the time since a length of zero
        log_gap = np.log1p(np.maximum(-g * juvenile / 3, -1))  # log(1 - l_mat / linf)
        t0 = t_mat + np.where(g > 0, log_gap / k, -juvenile)
        # The mortality for which g, or t_mat, is about the best (Lester and others 2004).
        z_g = -np.log1p(np.maximum(-g / 1.18, -1))
        z_t = np.log1p(1.95 / juvenile)
        linf = 3 * h / g
        return np.stack([t_mat, l0, h, g, linf, k, t0, l_mat, z_g, z_t], axis=-1)


def factors(size: float, cycle: float) -> np.ndarray:
    """Give what takes each trait to the user's units."""
    return np.array([size**length * cycle**time for length, time in UNITS.values()])
