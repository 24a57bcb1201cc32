| Samples | Mixture | ELEFAN |
|---|---|---|
| Fish caught one by one | k 8% (100%), linf 4% (100%) | k 13% (100%), linf 10% (100%) |
| Four hauls a month | k 19% (100%), linf 7% (100%) | k 22% (100%), linf 11% (100%) |
| Seasonal growth | k 16% (100%), linf 7% (100%), two broods in 1 | k 16% (100%), linf 9% (92%) |
| Short-lived | k 12% (100%), linf 5% (100%) | k 15% (100%), linf 8% (96%) |
| Two broods a year | k 10% (100%), linf 5% (100%), two broods in 25 | k 36% (100%), linf 21% (88%) |
| Eight yearly surveys | k 10% (100%), linf 5% (100%) | k 26% (88%), linf 18% (92%) |
| All six | k 12% (100%), linf 5% (100%), z 17% (87%), two broods in 26 | k 22% (98%), linf 13% (95%), z 22% (66%) |
| Long-lived | refused in 25 | k 34% (100%), linf 34% (0%) |
| Spawning all year | refused in 25 | k 58% (100%), linf 18% (84%) |
| A gill net, declared | k 12% (100%), linf 5% (96%) |  |
| A gill net, undeclared | k 30% (96%), linf 11% (84%) |  |
| Four hauls a month, with 50 otoliths | k 8% (100%), linf 6% (100%) |  |
| Short-lived, with 50 otoliths | k 17% (88%), linf 5% (100%) |  |
| Long-lived, with 50 otoliths | k 27% (96%), linf 6% (100%) |  |
| Lake Erie walleye | k 20% (100%), linf 6% (100%), curve 6.4% | k 50% (0%), linf 44% (0%), curve 6.9% |
| Lingcod | k 23% (100%), linf 6% (100%), curve 3.3% | k 34% (100%), linf 37% (100%), curve 4.4% |
| Haddock | k 0% (100%), linf 1% (100%), curve 1.7% | k 44% (0%), linf 28% (0%), curve 10.9% |
| Sablefish | refused in 1 | k 40% (100%), linf 72% (0%), curve 22.5% |
| The four stocks, with 10 otoliths | k 18% (99%), linf 6% (96%), curve 3.0% |  |
| The four stocks, with 25 otoliths | k 16% (100%), linf 5% (96%), curve 2.5% |  |
| The four stocks, with 50 otoliths | k 16% (100%), linf 4% (100%), curve 2.1% |  |
| The four stocks, with 100 otoliths | k 15% (98%), linf 3% (94%), curve 1.5% |  |

From `python run.py bench lengths` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
