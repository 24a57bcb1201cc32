| Task | annuli | Compared with | Times faster |
|---|---|---|---|
| A growth curve for 33,734 walleye | 12 ms | `nls`, 15 ms | 1.2 |
| 999 bootstrap refits of 325 of them | 13 ms | `nls`, 750 ms | 58 |
| All of them, by sex, with 512 nets as random effects | 160 ms | `nlme`, 440 ms | 2.8 |
| Four models of 315 toothfish | 50 ms | TMB, 1.7 s | 33 |
| Growth histories of 410 simulated lake trout | 450 ms | TMB, 22 s | 50 |
| 1,000 effective draws of a yearly curve's worst parameter | 440 ms | JAGS, 160 s | 380 |
| Energy budgets of 2,736 fish through 1,827 days | 62 ms | A loop in R, 15 s | 250 |
| Age at maturity from 300 lengths | 4.1 ms | R's `optim`, 4.7 s | 1,200 |
| Life histories of 166 fish, on all cores | 17 s |  |  |
| Intervals for reference points, from 500 draws | 850 ms |  |  |
| Reading 100,000 rows of a survey | 130 ms | `pandas.read_csv`, 5.3 ms | 0.042 |
| A report on the walleye, from a new process | 2.7 s |  |  |
| Compiling the slowest model, once | 5.2 s |  |  |

From `python run.py bench speed` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
