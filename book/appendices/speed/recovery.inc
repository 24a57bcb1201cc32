| Task | annuli | Compared with | Result | Target |
|---|---|---|---|---|
| Year and cohort effects: 95% intervals hold | 94% of parameters | The truth | 93% of yearly values |  |
| Year and cohort effects: largest mean error | +0.22 SDs, in `linf` | The truth | 19 of 20 converged |  |
| Year and cohort effects: DIC picks the true model | 20 of 20 surveys | Its rivals |  |  |
| Year effects: 95% intervals hold | 93% of parameters | The truth | 93% of yearly values |  |
| Year effects: largest mean error | -0.55 SDs, in `rho_linf_l3` | The truth | 20 of 20 converged |  |
| Year effects: DIC picks the true model | 20 of 20 surveys | Its rivals |  |  |
| Yearly curves: 95% intervals hold | 97% of parameters | The truth | 96% of yearly values |  |
| Yearly curves: largest mean error | -0.32 SDs, in `linf` | The truth | 12 of 12 converged |  |
| Yearly curves: DIC picks the true model | 11 of 12 surveys | Its rivals |  |  |

From `python run.py bench recovery` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
