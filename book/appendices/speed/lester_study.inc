| Age at maturity (years) | Published | With his text | With his cut and grid | With his optimiser too |
|---|---|---|---|---|
| narrow intervals (%) | 52.6 | 49.15 ± 0.11 | 51.97 ± 0.25 | 52.87 ± 0.26 |
| mean | 5.39 | 5.38 ± 0.01 | 5.39 ± 0.02 | 5.41 ± 0.02 |
| SD | 1.85 | 1.84 ± 0.02 | 1.86 ± 0.03 | 1.88 ± 0.03 |
| wide intervals: mean | 5.74 | 5.69 ± 0.02 | 5.73 ± 0.03 | 5.78 ± 0.03 |
| wide intervals: SD | 2.46 | 2.42 ± 0.02 | 2.47 ± 0.05 | 2.48 ± 0.04 |
| narrow intervals: mean | 5.07 | 5.05 ± 0.01 | 5.07 ± 0.01 | 5.08 ± 0.01 |
| narrow intervals: SD | 0.92 | 0.80 ± 0.03 | 0.93 ± 0.07 | 0.99 ± 0.06 |
| narrow, with an estimate of 13 or more (%) | 0.338 | 0.23 ± 0.02 | 0.33 ± 0.05 | 0.40 ± 0.06 |
| narrow, below 13: mean | 5.01 | 5.00 ± 0.00 | 5.00 ± 0.00 | 5.00 ± 0.00 |
| narrow, below 13: SD | 0.37 | 0.29 ± 0.01 | 0.32 ± 0.02 | 0.36 ± 0.02 |

From `python run.py bench lester_study` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
