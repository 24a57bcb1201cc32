| Task | annuli | Compared with | Result | Target |
|---|---|---|---|---|
| Effective draws a second, worst parameter | 314 | JAGS, 2.7 | 116 times as many | 100 times: met |
| Cohort model, 15,675 fish: five surveys | 8.61 s |  | The slowest 102 s; at least 2091 effective draws | 400 draws in 30 s: **missed** |
| Ten times the fish: time | 26.1 s | The original size | 3.03 times as much | At most 1: **missed** |
| 96 whitefish fits on two cores, by the clock | 204 s |  | 96 converged | 5 minutes: met |

From `python run.py bench years` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
