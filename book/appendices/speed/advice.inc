| Task | annuli | Compared with | Result | Target |
|---|---|---|---|---|
| 1,000 morphs by 18,250 days | 513 ms |  | 4 MB allocated | 3 s, 500 MB: met |
| The defaults | 36.1 ms | 65,536 morphs, 24 steps a year | Within 0.10% | 0.1 s, 0.5%: met |
| Intervals from 500 draws | 20.8 s |  |  | 30 seconds: met |

From `python run.py bench advice` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
