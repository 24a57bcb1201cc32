| Task | annuli | Compared with | Result | Target |
|---|---|---|---|---|
| Installing the package, with uv | 18.1 s |  |  |  |
| Importing, the first time | 1.52 s | The next time, 1.24 s | 1.2 times as long |  |
| A growth curve, the first time | 6.16 s | The next time, 1.59 s | 3.9 times as long |  |
| Tagged fish, the first time | 6.83 s | The next time, 1.67 s | 4.1 times as long |  |
| Growth histories, the first time | 17.1 s | The next time, 1.5 s | 11.4 times as long |  |
| A Bayesian fit, the first time | 14.4 s | The next time, 6.02 s | 2.4 times as long |  |
| Reference points, the first time | 7.54 s | The next time, 2.2 s | 3.4 times as long |  |

From `python run.py bench start` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
