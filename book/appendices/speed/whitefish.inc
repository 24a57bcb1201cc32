| Area | Means | Their best model | Our best model | Correlation of the ranks |
|---|---|---|---|---|
| IW | 248 | generalized: linf and k | von_bertalanffy: k | 0.94 |
| IE | 295 | generalized: k | von_bertalanffy: k | 0.96 |
| II | 282 | generalized: linf and k | generalized: linf and k | 0.77 |
| III | 185 | generalized: linf and k | von_bertalanffy: linf and k | 0.91 |
| IV | 254 | generalized: linf and k | von_bertalanffy: linf and k | 0.90 |
| V | 256 | generalized: linf and k | generalized: linf and k | 0.67 |

From `python run.py bench whitefish` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
