| Simulated from | Converged | Parameters covered | Yearly values covered | Largest mean error | DIC picks the true model |
|---|---|---|---|---|---|
| Year and cohort effects | 20 of 20 | 94% | 93% | +0.22 SDs, in `linf` | 20 of 20 |
| Year effects | 20 of 20 | 95% | 93% | -0.54 SDs, in `rho_linf_l3` | 20 of 20 |
| Yearly curves | 12 of 12 | 94% | 92% | -0.39 SDs, in `sigma_linf` | 5 of 12 |

From `python run.py bench recovery` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
