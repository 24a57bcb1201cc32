| Fish | Fit | Samples | Mean bias of k | Coverage | Doubted | Refused |
|---|---|---|---|---|---|---|
| 300 tags, 150 aged | Fabens | 200 | -29.5% | 0%, 0% | 100% | 0% |
| 300 tags, 150 aged | tags alone | 200 | -0.2% | 92%, 94% | 0% | 0% |
| 300 tags, 150 aged | joint | 200 | +0.1% | 94%, 93% | 2% | 1% |
| 50 tags, 40 aged | Fabens | 200 | -28.0% | 40%, 36% | 30% | 0% |
| 50 tags, 40 aged | tags alone | 200 | +0.6% | 90%, 90% | 0% | 0% |
| 50 tags, 40 aged | joint | 200 | +1.4% | 92%, 92% | 2% | 0% |
| Release ages uniform | Fabens | 50 | -21.2% | 4%, 0% | 100% | 0% |
| Release ages uniform | tags alone | 50 | +2.9% | 90%, 96% | 0% | 0% |
| Release ages uniform | joint | 50 | +2.1% | 90%, 92% | 0% | 0% |
| None tagged below 330 mm | Fabens | 50 | -34.5% | 0%, 0% | 100% | 0% |
| None tagged below 330 mm | tags alone | 50 | -1.6% | 98%, 98% | 0% | 0% |
| None tagged below 330 mm | joint | 50 | -1.8% | 96%, 94% | 2% | 6% |
| Passing variation only | Fabens | 50 | +1.5% | 90%, 90% | 86% | 0% |
| Passing variation only | tags alone | 50 | +5.0% | 90%, 88% | 0% | 0% |
| Passing variation only | joint | 50 | -0.3% | 98%, 98% | 0% | 0% |

From `python run.py bench unaged_tags` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
