| Task | annuli | Compared with | Result | Target |
|---|---|---|---|---|
| Effective draws a second, worst parameter | 362 | JAGS, 2.8 | 132 times as many | 100 times: met |
| Cohort model, 15,675 fish, one run | 7.3 s |  | The slowest 12.6 s; at least 229 effective draws | 400 draws in 30 s: **missed** |
| Ten times the fish, one run | 9.1 s | The original size | 1.25 times as much | At most 1: **missed** |
| Cohort model, 15,675 fish, default call | 7.58 s |  | The slowest 87.1 s; at least 2091 effective draws | 400 draws in 30 s: **missed** |
| Ten times the fish, default call | 18 s | The original size | 2.38 times as much | At most 1: **missed** |
| 96 whitefish fits on two cores, by the clock | 169 s |  | 96 converged | 5 minutes: met |

From `python run.py bench years` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
