| Call | Time | Print | Predict | Show | Save | At ten times the size |
|---|---|---|---|---|---|---|
| fit_growth | 9.6 ms | 1.5 ms | 0.25 ms | 63 ms | 340 ms | 16 ms, 1.4 times |
| fit_growth, fractional ages | 13 ms | 1.4 ms | 0.97 ms | 63 ms | 150 ms | 86 ms, 5.7 times |
| fit_growth, a tally | 17 ms | 1.6 ms | 0.34 ms | 59 ms | 130 ms | 21 ms, 1.1 times |
| fit_growth, length classes | 18 ms | 1.6 ms | 0.31 ms | 58 ms | 340 ms | 28 ms, 1.4 times |
| fit_growth, a size limit | 45 ms | 1.5 ms | 0.20 ms | 63 ms | 150 ms | 51 ms, 1.1 times |
| fit_growth, second readings | 71 ms | 1.5 ms | 0.24 ms | 63 ms | 150 ms | 330 ms, 4.5 times |
| fit_growth, three curves | 63 ms | 3.2 ms | 0.84 ms | 60 ms | 140 ms | 67 ms, 1.0 times |
| fit_growth, 50 groups | 160 ms | 3.0 ms | 6.4 ms | 3.5 s | 1.6 s | 1.6 s, 9.1 times |
| fit_growth, 50 random groups | 400 ms | 2.5 ms | 1.0 ms | 68 ms | 240 ms | 630 ms, 1.6 times |
| fit_growth, crossed groups | 1.3 s | 1.1 ms | 0.88 ms | 86 ms | 140 ms | 11 s, 8.9 times |
| fit_growth, 30 coefficients | 39 ms | 1.8 ms | 0.74 ms | 170 ms | 120 ms | 550 ms, 13.3 times |
| fit_growth, priors | 580 ms | 3.6 ms | 0.87 ms | 170 ms | 140 ms | 570 ms, 1.0 times |
| fit_growth, priors and fractional ages | 1.6 s | 3.6 ms | 78 ms | 110 ms | 150 ms | 11 s, 6.8 times |
| bootstrap | 21 ms | 1.2 ms |  |  |  | 46 ms, 2.1 times |
| bootstrap, Student's t | 860 ms | 1.3 ms |  |  |  | 950 ms, 1.1 times |
| bootstrap, a size limit | 980 ms | 1.3 ms |  |  |  | 980 ms, 1.0 times |
| compare_groups of 50 | 840 ms | 1.4 ms |  |  |  | 740 ms, 0.9 times |
| fit_ageing_error | 22 ms | 1.1 ms | 0.14 ms | 99 ms | 120 ms | 40 ms, 1.7 times |
| fit_age_conversion | 0.68 ms | 0.79 ms | 0.14 ms | 58 ms | 130 ms | 2.9 ms, 1.8 times |
| reader_agreement | 5.0 ms | 0.34 ms |  |  |  | 37 ms, 7.0 times |
| plot_age_bias | 5.8 ms | 0.083 ms |  |  |  | 6.0 ms, 1.0 times |
| back_calculate | 2.4 ms | 0.69 ms |  |  |  | 9.5 ms, 3.0 times |
| fractional_age | 1.6 ms | 0.29 ms |  |  |  | 8.0 ms, 4.3 times |
| fit_length_frequencies | 560 ms | 1.2 ms | 18 ms | 98 ms | 490 ms | 550 ms, 1.0 times |
| age_length_key | 7.2 ms | 1.9 ms | 1.5 ms | 290 ms | 210 ms | 22 ms, 2.1 times |
| age_length_key, four years with a class unaged | 510 ms | 3.1 ms | 7.4 ms | 290 ms | 140 ms | 820 ms, 1.6 times |
| age_length_key, a tally | 8.1 ms | 1.9 ms | 2.3 ms | 320 ms | 200 ms | 170 ms, 13.4 times |
| plan_ageing | 6.6 ms | 2.0 ms |  | 140 ms | 580 ms | 18 ms, 2.1 times |
| fit_gillnet | 4.3 ms | 0.88 ms | 0.69 ms | 220 ms | 160 ms | 7.2 ms, 1.2 times |
| recaptures | 4.7 ms | 1.0 ms |  |  |  | 48 ms, 8.4 times |
| fit_fabens | 8.7 ms | 0.99 ms | 0.17 ms | 50 ms | 91 ms | 14 ms, 1.5 times |
| fit_francis | 14 ms | 1.1 ms | 0.20 ms | 50 ms | 89 ms | 24 ms, 1.6 times |
| fit_tagging | 9.4 ms | 1.1 ms | 0.26 ms | 44 ms | 78 ms | 36 ms, 3.3 times |
| fit_tags_and_ages | 290 ms | 1.3 ms | 0.24 ms | 46 ms | 80 ms | 2.3 s, 7.9 times |
| fit_individuals | 85 ms | 1.1 ms | 0.67 ms | 69 ms | 130 ms | 530 ms, 6.1 times |
| fit_cohorts | 540 ms | 2.9 ms | 79 ms | 230 ms | 110 ms | 1.4 s, 2.3 times |
| fit_cohorts, four years | 3.0 s | 2.7 ms | 100 ms | 260 ms | 520 ms | 2.4 s, 0.8 times |
| fit_yearly | 260 ms | 2.2 ms | 54 ms | 200 ms | 93 ms | 310 ms, 1.0 times |
| fit_chronology | 32 ms | 1.2 ms | 0.19 ms | 120 ms | 190 ms | 34 ms, 1.0 times |
| daily_temperature | 2.5 ms | 0.33 ms |  |  |  | 7.0 ms, 2.5 times |
| degree_days | 4.6 ms | 0.22 ms |  |  |  | 10 ms, 2.1 times |
| compare_degree_days | 6.2 ms | 0.53 ms |  |  |  | 16 ms, 2.4 times |
| thermal_age | 4.5 ms | 0.32 ms |  |  |  | 5.8 ms, 1.2 times |
| bioenergetics.grow | 2.1 ms | 1.2 ms |  |  |  | 4.9 ms, 1.5 times |
| fit_lester | 2.9 ms | 1.1 ms | 0.35 ms | 85 ms | 130 ms | 7.2 ms, 1.6 times |
| fit_lester, 50 groups | 80 ms | 2.5 ms | 12 ms | 3.5 s | 1.3 s | 910 ms, 9.7 times |
| fit_maturity | 68 ms | 1.4 ms | 11 ms | 65 ms | 98 ms | 120 ms, 1.5 times |
| fit_maturity, 50 groups | 640 ms | 3.2 ms | 150 ms | 3.8 s | 2.1 s | 6.7 s, 8.5 times |
| standard_major_axis | 0.50 ms | 1.2 ms | 0.26 ms | 51 ms | 130 ms | 2.4 ms, 1.2 times |
| regress_with_error | 34 ms | 1.1 ms | 0.32 ms | 48 ms | 120 ms | 45 ms, 1.3 times |
| fit_weight_length | 3.3 ms | 1.0 ms | 0.17 ms | 52 ms | 150 ms | 13 ms, 3.0 times |
| fit_catch_curve | 13 ms | 1.1 ms | 0.084 ms | 62 ms | 93 ms | 23 ms, 1.6 times |
| fit_catch_curve, 50 groups | 300 ms | 2.6 ms | 2.3 ms | 4.5 s | 1.3 s | 3.6 s, 11.9 times |
| size_structure | 4.6 ms | 1.1 ms | 0.27 ms | 54 ms | 100 ms | 11 ms, 1.9 times |
| relative_weight | 3.2 ms | 1.2 ms | 0.54 ms | 54 ms | 100 ms | 16 ms, 3.2 times |
| per_recruit | 12 ms | 1.6 ms |  | 190 ms | 130 ms | 14 ms, 1.0 times |
| per_recruit, intervals | 820 ms | 1.3 ms |  |  |  | 820 ms, 1.0 times |
| compare_limits | 43 ms | 4.8 ms |  | 220 ms | 210 ms | 47 ms, 1.0 times |
| stock_synthesis | 7.4 ms | 1.5 ms |  |  |  | 24 ms, 2.7 times |
| read_table | 11 ms | 0.98 ms |  |  |  | 84 ms, 6.8 times |
| report, 12 groups | 830 ms | 0.0089 ms |  |  |  | 6.5 s, 7.9 times |
| annuli report, in a shell | 2.1 s | 0.0084 ms |  |  |  | 2.5 s, 1.2 times |

From `python run.py bench calls` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
