| Catch | Method | Median bias | Coverage | Doubted |
|---|---|---|---|---|
| 500 fish, even year classes | The default | -0.3% | 96% | 0% |
| 500 fish, even year classes | `chapman_robson` | -0.9% | 98% | 0% |
| 500 fish, even year classes | `regression` | -14.8% | 47% | 80% |
| 500 fish, even year classes | `weighted_regression` | -1.8% | 90% | 0% |
| 500 fish, year classes with a log SD of 0.6 | The default | -2.9% | 91% | 0% |
| 500 fish, year classes with a log SD of 0.6 | `chapman_robson` | -9.2% | 83% | 14% |
| 500 fish, year classes with a log SD of 0.6 | `regression` | -20.0% | 60% | 58% |
| 500 fish, year classes with a log SD of 0.6 | `weighted_regression` | -0.8% | 91% | 12% |
| 15 aged in each length class, through a key | The default | -0.4% | 97% | 0% |

From `python run.py bench mortality` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
