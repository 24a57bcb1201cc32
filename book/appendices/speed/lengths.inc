| Samples | Mixture | ELEFAN |
|---|---|---|
| Fish caught one by one | k 9% (100%), linf 5% (100%), refused in 4 | k 13% (100%), linf 9% (100%), refused in 4 |
| Four hauls a month | k 19% (100%), linf 8% (100%), refused in 1 | k 23% (100%), linf 11% (100%), refused in 1 |
| Seasonal growth | k 18% (100%), linf 7% (100%), two broods in 1 | k 16% (100%), linf 9% (92%) |
| Short-lived | k 15% (92%), linf 4% (100%) | k 15% (100%), linf 8% (96%) |
| Two broods a year | k 12% (100%), linf 6% (100%), two broods in 25 | k 36% (100%), linf 21% (88%) |
| Eight yearly surveys | k 7% (100%), linf 4% (100%), refused in 10 | k 28% (87%), linf 18% (93%), refused in 10 |
| All six | k 15% (99%), linf 6% (100%), z 16% (85%), refused in 15, two broods in 26 | k 23% (99%), linf 13% (95%), z 23% (67%), refused in 15 |
| Long-lived | refused in 25 | k 34% (100%), linf 34% (0%) |
| Spawning all year | refused in 25 | k 58% (100%), linf 18% (84%) |
| A gill net, declared | k 11% (96%), linf 5% (96%) |  |
| A gill net, undeclared | k 36% (84%), linf 14% (76%) |  |
| Lake Erie walleye | k 59% (100%), linf 6% (100%), curve 3.9% | k 40% (0%), linf 36% (0%), curve 7.4% |
| Lingcod | k 23% (100%), linf 7% (100%), curve 3.2% | k 34% (100%), linf 37% (100%), curve 4.4% |
| Haddock | k 8% (100%), linf 2% (100%), curve 2.9% | k 44% (0%), linf 28% (0%), curve 10.9% |
| Sablefish | refused in 1 | k 40% (100%), linf 72% (0%), curve 22.5% |
| The four stocks, with 10 otoliths | k 22% (99%), linf 6% (98%), curve 3.4% |  |
| The four stocks, with 25 otoliths | k 17% (98%), linf 4% (95%), curve 2.1% |  |
| The four stocks, with 50 otoliths | k 13% (95%), linf 4% (98%), curve 1.7% |  |
| The four stocks, with 100 otoliths | k 11% (94%), linf 4% (95%), curve 1.2% |  |

From `python run.py bench lengths` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
