| Task | annuli | Compared with | Result | Target |
|---|---|---|---|---|
| A profile of 601 points | 1.72 ms | R's `optim`, 7.58 s | 4397.2 times faster | 3000 times: met |
| 100,000 simulated samples | 42.4 s | Published: 5.39, 1.85, 52.6% | Mean 5.37, SD 1.85, 49.3% narrow | 4 minutes: met |
| Posteriors of 166 fish | 84 s |  | 140 trusted | 2 minutes: met |

From `python run.py bench lester` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
