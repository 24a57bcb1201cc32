| Task | annuli | Compared with | Result | Target |
|---|---|---|---|---|
| 2,736 fish through 1,827 days | 89.2 ms | A loop in R, 24.4 s | 273.8 times faster | 50 times: met |
| The same, against a fixed limit | 89.2 ms |  |  | 1 second: met |

From `python run.py bench temperature` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
