| Otoliths | Mean bias of slope | Slope covered | Years covered | SDs covered | Doubted |
|---|---|---|---|---|---|
| 60 fish, over 55 years | -1.7% | 94% | 95% | 95% | 0% |
| 30 fish, over 12 years | +0.4% | 98% | 93% | 94% | 0% |
| 60 fish, all caught in one year | -1.5% | 95% | 95% | 95% | 100% |
| 60 fish, fitted without the year's effect | -1.8% | 56% | – | 63% | 100% |
| 60 fish, half of them misdated by a year | -53.7% | 7% | 67% | 54% | 0% |
| 60 fish, with years that come in runs | -0.1% | 86% | 81% | 86% | 0% |

From `python run.py bench chronologies` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
