| Call | Time | Print | Predict | Show | Save | At ten times the size |
|---|---|---|---|---|---|---|
| fit_growth | 9.6 ms | 1.6 ms | 0.30 ms | 65 ms | 350 ms | 16 ms, 1.4 times |
| fit_growth, fractional ages | 13 ms | 1.5 ms | 1.0 ms | 66 ms | 150 ms | 83 ms, 5.2 times |
| fit_growth, a tally | 18 ms | 1.5 ms | 0.31 ms | 61 ms | 140 ms | 21 ms, 1.1 times |
| fit_growth, length classes | 20 ms | 1.6 ms | 0.36 ms | 62 ms | 360 ms | 28 ms, 1.3 times |
| fit_growth, a size limit | 46 ms | 1.5 ms | 0.21 ms | 66 ms | 150 ms | 49 ms, 1.0 times |
| fit_growth, second readings | 72 ms | 1.5 ms | 0.25 ms | 66 ms | 160 ms | 330 ms, 4.5 times |
| fit_growth, three curves | 63 ms | 3.2 ms | 0.98 ms | 61 ms | 370 ms | 73 ms, 1.1 times |
| fit_growth, 50 groups | 160 ms | 2.9 ms | 6.3 ms | 3.3 s | 1.6 s | 1.5 s, 8.5 times |
| fit_growth, 50 random groups | 410 ms | 2.0 ms | 1.0 ms | 70 ms | 230 ms | 670 ms, 1.6 times |
| fit_growth, crossed groups | 1.3 s | 1.2 ms | 0.93 ms | 87 ms | 140 ms | 11 s, 8.5 times |
| fit_growth, 30 coefficients | 41 ms | 1.8 ms | 0.66 ms | 170 ms | 120 ms | 1.6 s, 37.7 times |
| fit_growth, priors | 570 ms | 3.4 ms | 0.85 ms | 150 ms | 140 ms | 560 ms, 1.0 times |
| fit_growth, priors and fractional ages | 1.5 s | 3.8 ms | 68 ms | 110 ms | 490 ms | 11 s, 7.4 times |
| bootstrap | 19 ms | 1.1 ms |  |  |  | 44 ms, 2.2 times |
| bootstrap, Student's t | 1.4 s | 1.3 ms |  |  |  | 1.4 s, 1.0 times |
| bootstrap, a size limit | 910 ms | 1.4 ms |  |  |  | 910 ms, 1.0 times |
| compare_groups of 50 | 820 ms | 1.5 ms |  |  |  | 720 ms, 0.9 times |
| fit_ageing_error | 22 ms | 1.2 ms | 0.17 ms | 100 ms | 120 ms | 38 ms, 1.6 times |
| fit_age_conversion | 0.65 ms | 0.79 ms | 0.14 ms | 57 ms | 130 ms | 2.9 ms, 1.9 times |
| reader_agreement | 5.2 ms | 0.41 ms |  |  |  | 36 ms, 6.4 times |
| plot_age_bias | 6.4 ms | 0.091 ms |  |  |  | 6.5 ms, 1.0 times |
| back_calculate | 2.6 ms | 0.71 ms |  |  |  | 9.3 ms, 2.8 times |
| fractional_age | 1.6 ms | 0.31 ms |  |  |  | 8.3 ms, 4.2 times |
| fit_length_frequencies | 550 ms | 1.2 ms | 20 ms | 100 ms | 130 ms | 540 ms, 1.0 times |
| age_length_key | 6.9 ms | 1.9 ms | 1.5 ms | 300 ms | 200 ms | 22 ms, 2.2 times |
| age_length_key, four years with a class unaged | 500 ms | 3.2 ms | 6.9 ms | 300 ms | 540 ms | 820 ms, 1.6 times |
| age_length_key, a tally | 7.9 ms | 1.9 ms | 2.4 ms | 330 ms | 210 ms | 190 ms, 15.6 times |
| plan_ageing | 6.1 ms | 2.1 ms |  | 140 ms | 160 ms | 19 ms, 2.3 times |
| fit_gillnet | 4.0 ms | 0.87 ms | 0.67 ms | 230 ms | 160 ms | 7.6 ms, 1.4 times |
| recaptures | 5.0 ms | 0.98 ms |  |  |  | 44 ms, 7.4 times |
| fit_fabens | 8.7 ms | 1.1 ms | 0.20 ms | 50 ms | 89 ms | 15 ms, 1.5 times |
| fit_francis | 14 ms | 1.1 ms | 0.20 ms | 51 ms | 88 ms | 24 ms, 1.5 times |
| fit_tagging | 9.3 ms | 1.2 ms | 0.28 ms | 46 ms | 520 ms | 40 ms, 3.7 times |
| fit_tags_and_ages | 290 ms | 1.3 ms | 0.26 ms | 47 ms | 87 ms | 2.3 s, 7.8 times |
| fit_individuals | 81 ms | 1.1 ms | 0.71 ms | 80 ms | 140 ms | 530 ms, 6.4 times |
| fit_cohorts | 530 ms | 2.7 ms | 79 ms | 210 ms | 90 ms | 1.3 s, 2.2 times |
| fit_cohorts, four years | 3.2 s | 2.7 ms | 100 ms | 250 ms | 90 ms | 1.7 s, 0.5 times |
| fit_yearly | 260 ms | 2.7 ms | 75 ms | 210 ms | 99 ms | 300 ms, 0.9 times |
| fit_chronology | 30 ms | 1.2 ms | 0.22 ms | 120 ms | 170 ms | 31 ms, 1.0 times |
| daily_temperature | 2.0 ms | 0.27 ms |  |  |  | 6.0 ms, 2.6 times |
| degree_days | 3.7 ms | 0.15 ms |  |  |  | 9.3 ms, 2.4 times |
| compare_degree_days | 5.6 ms | 0.46 ms |  |  |  | 14 ms, 2.4 times |
| thermal_age | 4.1 ms | 0.22 ms |  |  |  | 5.4 ms, 1.2 times |
| bioenergetics.grow | 1.7 ms | 1.0 ms |  |  |  | 4.6 ms, 1.7 times |
| fit_lester | 2.5 ms | 0.85 ms | 0.32 ms | 83 ms | 540 ms | 7.0 ms, 1.9 times |
| fit_lester, 50 groups | 75 ms | 2.6 ms | 12 ms | 2.7 s | 1.6 s | 840 ms, 9.4 times |
| fit_maturity | 73 ms | 1.4 ms | 12 ms | 62 ms | 88 ms | 120 ms, 1.4 times |
| fit_maturity, 50 groups | 940 ms | 3.0 ms | 240 ms | 3.9 s | 1.3 s | 12 s, 10.3 times |
| standard_major_axis | 0.58 ms | 1.6 ms | 0.35 ms | 54 ms | 140 ms | 2.6 ms, 1.0 times |
| regress_with_error | 35 ms | 1.3 ms | 0.31 ms | 51 ms | 980 ms | 48 ms, 1.3 times |
| fit_weight_length | 3.8 ms | 1.1 ms | 0.29 ms | 56 ms | 180 ms | 15 ms, 2.9 times |
| fit_catch_curve | 15 ms | 1.2 ms | 0.095 ms | 65 ms | 100 ms | 23 ms, 1.4 times |
| fit_catch_curve, 50 groups | 330 ms | 3.3 ms | 2.6 ms | 19 s | 2.3 s | 3.1 s, 9.2 times |
| size_structure | 6.0 ms | 1.8 ms | 0.38 ms | 63 ms | 120 ms | 13 ms, 1.5 times |
| relative_weight | 4.3 ms | 1.5 ms | 0.65 ms | 61 ms | 110 ms | 20 ms, 3.0 times |
| per_recruit | 14 ms | 1.8 ms |  | 210 ms | 150 ms | 15 ms, 1.0 times |
| per_recruit, intervals | 860 ms | 1.4 ms |  |  |  | 880 ms, 1.0 times |
| compare_limits | 45 ms | 5.3 ms |  | 270 ms | 240 ms | 51 ms, 1.0 times |
| stock_synthesis | 9.0 ms | 1.6 ms |  |  |  | 26 ms, 2.4 times |
| read_table | 13 ms | 1.1 ms |  |  |  | 88 ms, 6.1 times |
| report, 12 groups | 950 ms | 0.016 ms |  |  |  | 6.8 s, 7.2 times |
| annuli report, in a shell | 2.2 s | 0.0078 ms |  |  |  | 2.6 s, 1.2 times |

From `python run.py bench calls` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
