| Fish | Fit | Samples | Converged | Median bias | Coverage | Doubted |
|---|---|---|---|---|---|---|
| 400 short, gappy histories | `fit_individuals` | 200 | 100% | +0.1%, -1.2% | 98%, 98% | 0% |
| 300 tags, transient variation | `fit_tagging` | 200 | 100% | -0.0%, -0.0% | 96%, 96% | 0% |
| 30 tags, transient variation | `fit_tagging` | 200 | 100% | -1.2%, +1.8% | 91%, 93% | 14% |
| 300 tags, lasting sizes | `fit_tagging` | 200 | 100% | -1.0%, +2.3% | 98%, 96% | 1% |
| 30 tags, lasting sizes | `fit_tagging` | 200 | 100% | -1.4%, +3.0% | 98%, 96% | 26% |
| 300 tags, lasting sizes | `variation="transient"` | 200 | 100% | +9.9%, -25.1% | 0%, 0% | 100% |

From `python run.py bench recaptures` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
