| Design | Fit | Bias, as is | Bias | Coverage | Doubted | Refused |
|---|---|---|---|---|---|---|
| Random | `linf`, `k` | +0.1%, -0.6% | +0.1%, -0.6% | 96%, 96% | 0% | 0% |
| Random | Z | -0.1% | -0.1% | 95% | 0% | 0% |
| Random | Two like groups |  |  | 93% | 0% | 0% |
| Random | Age at maturity | +1.2% | +1.2% | 92% | 3% | 0% |
| Random | Lester's `t_mat` | -0.3% | -0.1% | 96% | 28% | 0% |
| Random | Weight's `b` | +0.0% | +0.0% | 94% | 0% | 0% |
| Random, 30 fish | `linf`, `k` | +1.0%, -1.1% | +1.0%, -1.2% | 94%, 94% | 7% | 0% |
| Random, 3,000 fish | `linf`, `k` | -0.1%, +0.2% | -0.1%, +0.2% | 96%, 96% | 0% | 0% |
| Random, 3,000 fish | Z | +0.4% | +0.4% | 96% | 0% | 0% |
| Length classes | `linf`, `k` | +9.2%, -8.8% | +0.2%, -0.8% | 95%, 97% | 0% | 0% |
| Length classes | Z | -40.9% | +1.2% | 96% | 0% | 0% |
| Length classes | Two like groups |  |  | 94% | 0% | 0% |
| Length classes | Age at maturity | -2.9% | -0.8% | 93% | 9% | 0% |
| Length classes | Lester's `t_mat` | +0.5% | -0.5% | 96% | 10% | 0% |
| Classes, by sex | `linf`, `k` | +7.0%, -3.3% | +0.8%, -2.4% | 91%, 93% | 0% | 0% |
| Only the aged fish | `linf`, `k` | +9.2%, -8.8% |  |  |  | 100% |
| Only the aged fish | Z | -40.9% |  |  |  | 100% |
| Size limit | `linf`, `k` | +5.8%, -35.6% | -0.2%, +3.1% | 96%, 94% | 6% | 0% |
| Size limit | Z | -0.5% | +0.9% | 98% | 0% | 0% |
| Size limit | Two like groups |  |  | 93% | 9% | 0% |
| Size limit | Age at maturity | -22.7% | +1.3% | 91% | 7% | 0% |
| Size limit | Lester's `t_mat` | +15.6% |  |  |  | 100% |
| Leaky limit | `linf`, `k` | +0.8%, -14.5% | -0.2%, +2.7% | 96%, 95% | 5% | 0% |
| Protected slot | `linf`, `k` | +7.4%, -15.7% | -0.2%, +0.5% | 96%, 95% | 0% | 0% |
| Protected slot | Z | -2.0% | +0.5% | 96% | 0% | 0% |
| Gill nets | `linf`, `k` | -8.8%, +16.1% | -0.5%, +1.7% | 96%, 96% | 0% | 0% |
| Gill nets | Z | +33.7% | +1.0% | 96% | 0% | 0% |
| Gill nets | Two like groups |  |  | 95% | 0% | 0% |
| Gill nets | Age at maturity | +8.6% | +0.0% | 96% | 2% | 0% |
| Gill nets | Lester's `t_mat` | -0.2% | -0.5% | 92% | 0% | 2% |
| Twelve hauls | `linf`, `k` | +0.1%, +0.2% | +0.1%, +0.2% | 94%, 94% | 0% | 0% |
| Twelve hauls | Z | +0.4% | +0.4% | 99% | 0% | 0% |
| Twelve hauls | Two like groups |  |  | 96% | 100% | 0% |
| Twelve hauls | Age at maturity | +0.1% | +0.1% | 96% | 0% | 0% |
| Twelve hauls | Lester's `t_mat` | +0.2% | +0.2% | 100% | 6% | 0% |
| Twelve hauls | Weight's `b` | -0.0% | -0.0% | 96% | 0% | 0% |
| Classes within hauls | `linf`, `k` | +5.7%, -3.2% | -0.1%, -0.1% | 94%, 94% | 0% | 0% |
| Classes within hauls | Z | -32.9% | -0.2% | 98% | 0% | 0% |
| Past lengths | `linf`, `k` | +0.1%, -0.4% | +0.1%, -0.4% | 90%, 92% | 0% | 0% |
| Unsexed juveniles | `linf`, `k` | +1.2%, -5.9% | -0.2%, +0.3% | 98%, 97% | 0% | 0% |
| Two seasons | `linf`, `k` | +3.8%, -23.1% | +0.1%, +0.1% | 95%, 96% | 0% | 0% |
| Plus group | `linf`, `k` | +6.6%, -12.9% | +0.2%, -0.5% | 94%, 94% | 0% | 0% |
| Plus group | Z | +54.3% | -0.8% | 96% | 0% | 0% |
| Typing slips | `linf`, `k` | +0.1%, +18.9% | +0.2%, -0.3% | 96%, 96% | 0% | 0% |
| Typing slips | Weight's `b` | -41.8% | +0.0% | 92% | 0% | 0% |
| Trawl | `linf`, `k` | -0.4%, +0.3% | -0.4%, +0.3% | 95%, 96% | 0% | 0% |
| Trawl | Z | -3.0% | -2.9% | 94% | 0% | 0% |
| Gill nets, no meshes | `linf`, `k` | -8.8%, +16.1% | -8.8%, +16.1% | 42%, 76% | 0% | 0% |
| Gill nets, no meshes | Z | +33.7% | +34.9% | 10% | 0% | 0% |
| Ageing error | `linf`, `k` | -1.6%, +3.8% | -1.6%, +4.0% | 93%, 92% | 0% | 0% |
| Ageing error | Z | -0.6% | -0.7% | 95% | 0% | 0% |

From `python run.py bench trust` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
