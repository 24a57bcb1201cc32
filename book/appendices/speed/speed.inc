| Task | annuli | Compared with | Times faster |
|---|---|---|---|
| A growth curve for 33,734 walleye | 9.8 ms | `nls`, 14 ms | 1.4 |
| 999 bootstrap refits of 325 of them | 11 ms | `nls`, 740 ms | 64 |
| All of them, by sex, with 512 nets as random effects | 140 ms | `nlme`, 430 ms | 3.1 |
| Growth from twelve length frequencies | 520 ms |  |  |
| ELEFAN on seven samples, with 200 resamples | 720 ms |  |  |
| Four models of 315 toothfish | 54 ms | TMB, 1.5 s | 27 |
| Growth histories of 410 simulated lake trout | 460 ms | TMB, 22 s | 49 |
| 1,000 effective draws of a yearly curve's worst parameter | 310 ms | JAGS, 160 s | 510 |
| Energy budgets of 2,736 fish through 1,827 days | 54 ms | A loop in R, 14 s | 260 |
| Age at maturity from 300 lengths | 3.6 ms | R's `optim`, 3.9 s | 1,100 |
| Life histories of 166 fish, on all cores | 8.4 s |  |  |
| Intervals for reference points, from 500 draws | 920 ms |  |  |
| Five length limits at ten rates and two release mortalities | 89 ms |  |  |
| A report on 100 groups, from a new process | 9.4 s |  |  |
| Ageing error of 1,202 striped bass | 4.8 ms | TMB, 13 ms | 2.7 |
| A plan for ageing, from a year of lingcod | 8.5 ms |  |  |
| Reading 100,000 rows of a survey | 19 ms | `pandas.read_csv`, 5.7 ms | 0.31 |
| A report on the walleye, from a new process | 2.6 s |  |  |
| Compiling the slowest model, once | 6.1 s |  |  |

From `python run.py bench speed` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
