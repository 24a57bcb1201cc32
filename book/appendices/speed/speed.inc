| Task | annuli | Compared with | Times faster |
|---|---|---|---|
| A growth curve for 33,734 walleye | 12 ms | `nls`, 15 ms | 1.3 |
| 999 bootstrap refits of 325 of them | 13 ms | `nls`, 790 ms | 61 |
| All of them, by sex, with 512 nets as random effects | 160 ms | `nlme`, 470 ms | 3.0 |
| Growth from twelve length frequencies | 540 ms |  |  |
| ELEFAN on seven samples, with 200 resamples | 770 ms |  |  |
| Four models of 315 toothfish | 66 ms | TMB, 1.6 s | 24 |
| Growth histories of 410 simulated lake trout | 520 ms | TMB, 25 s | 48 |
| 1,000 effective draws of a yearly curve's worst parameter | 340 ms | JAGS, 180 s | 510 |
| Energy budgets of 2,736 fish through 1,827 days | 65 ms | A loop in R, 16 s | 250 |
| Age at maturity from 300 lengths | 4.5 ms | R's `optim`, 5.6 s | 1,300 |
| Life histories of 166 fish, on all cores | 12 s |  |  |
| Intervals for reference points, from 500 draws | 1.2 s |  |  |
| Reading 100,000 rows of a survey | 24 ms | `pandas.read_csv`, 7.7 ms | 0.33 |
| A report on the walleye, from a new process | 3.5 s |  |  |
| Compiling the slowest model, once | 7.9 s |  |  |

From `python run.py bench speed` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
