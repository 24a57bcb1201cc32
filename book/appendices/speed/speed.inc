| Task | annuli | Compared with | Times faster |
|---|---|---|---|
| A growth curve for 33,734 walleye | 9.3 ms | `nls`, 13 ms | 1.4 |
| 999 bootstrap refits of 325 of them | 11 ms | `nls`, 670 ms | 60 |
| All of them, by sex, with 512 nets as random effects | 140 ms | `nlme`, 410 ms | 2.9 |
| Growth from twelve length frequencies | 500 ms |  |  |
| ELEFAN on seven samples, with 200 resamples | 730 ms |  |  |
| Four models of 315 toothfish | 60 ms | TMB, 1.4 s | 24 |
| Growth histories of 410 simulated lake trout | 430 ms | TMB, 22 s | 52 |
| 1,000 effective draws of a yearly curve's worst parameter | 310 ms | JAGS, 150 s | 490 |
| Energy budgets of 2,736 fish through 1,827 days | 58 ms | A loop in R, 14 s | 250 |
| Age at maturity from 300 lengths | 3.6 ms | R's `optim`, 4.5 s | 1,200 |
| Life histories of 166 fish, on all cores | 8.5 s |  |  |
| Intervals for reference points, from 500 draws | 950 ms |  |  |
| Five length limits at ten rates and two release mortalities | 90 ms |  |  |
| A report on 100 groups, from a new process | 9.6 s |  |  |
| Ageing error of 1,202 striped bass | 5.7 ms | TMB, 14 ms | 2.4 |
| A plan for ageing, from a year of lingcod | 9.1 ms |  |  |
| Reading 100,000 rows of a survey | 19 ms | `pandas.read_csv`, 6.1 ms | 0.32 |
| A report on the walleye, from a new process | 2.8 s |  |  |
| Compiling the slowest model, once | 7.1 s |  |  |

From `python run.py bench speed` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
