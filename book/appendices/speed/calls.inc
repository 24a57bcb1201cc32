| Call | Time | Print | Predict | Show | Save | At ten times the size |
|---|---|---|---|---|---|---|
| fit_growth | 8.1 ms | 1.2 ms | 0.20 ms | 56 ms | 300 ms | 14 ms, 1.4 times |
| fit_growth, fractional ages | 10 ms | 0.95 ms | 0.86 ms | 56 ms | 130 ms | 77 ms, 6.3 times |
| fit_growth, a tally | 17 ms | 1.4 ms | 0.32 ms | 59 ms | 130 ms | 20 ms, 1.0 times |
| fit_growth, length classes | 18 ms | 1.5 ms | 0.44 ms | 60 ms | 330 ms | 24 ms, 1.2 times |
| fit_growth, a size limit | 41 ms | 1.1 ms | 0.15 ms | 58 ms | 130 ms | 48 ms, 1.1 times |
| fit_growth, second readings | 71 ms | 1.4 ms | 0.20 ms | 61 ms | 150 ms | 330 ms, 4.5 times |
| fit_growth, three curves | 57 ms | 2.5 ms | 0.75 ms | 55 ms | 340 ms | 66 ms, 1.1 times |
| fit_growth, 50 groups | 160 ms | 2.6 ms | 5.6 ms | 3.1 s | 1.5 s | 1.5 s, 8.8 times |
| fit_growth, 50 random groups | 400 ms | 2.6 ms | 0.90 ms | 68 ms | 220 ms | 620 ms, 1.5 times |
| fit_growth, crossed groups | 1.4 s | 1.1 ms | 1.1 ms | 88 ms | 190 ms | 11 s, 8.2 times |
| fit_growth, 30 coefficients | 42 ms | 1.8 ms | 0.77 ms | 190 ms | 130 ms | 1.6 s, 35.5 times |
| fit_growth, priors | 570 ms | 2.9 ms | 0.77 ms | 160 ms | 130 ms | 560 ms, 1.0 times |
| fit_growth, priors and fractional ages | 1.5 s | 3.9 ms | 66 ms | 110 ms | 490 ms | 11 s, 7.3 times |
| bootstrap | 19 ms | 1.2 ms |  |  |  | 43 ms, 2.2 times |
| bootstrap, Student's t | 1.4 s | 1.5 ms |  |  |  | 1.4 s, 1.0 times |
| bootstrap, a size limit | 950 ms | 1.2 ms |  |  |  | 910 ms, 1.0 times |
| compare_groups of 50 | 820 ms | 1.4 ms |  |  |  | 720 ms, 0.9 times |
| fit_ageing_error | 21 ms | 0.94 ms | 0.21 ms | 100 ms | 120 ms | 40 ms, 1.8 times |
| fit_age_conversion | 0.62 ms | 0.73 ms | 0.13 ms | 61 ms | 130 ms | 2.8 ms, 1.9 times |
| reader_agreement | 5.0 ms | 0.35 ms |  |  |  | 35 ms, 6.5 times |
| plot_age_bias | 5.5 ms | 0.085 ms |  |  |  | 6.6 ms, 1.2 times |
| back_calculate | 2.4 ms | 0.65 ms |  |  |  | 9.0 ms, 2.9 times |
| fractional_age | 1.6 ms | 0.33 ms |  |  |  | 8.4 ms, 4.4 times |
| fit_length_frequencies | 560 ms | 1.1 ms | 17 ms | 95 ms | 120 ms | 570 ms, 1.0 times |
| age_length_key | 10 ms | 2.6 ms | 1.8 ms | 340 ms | 200 ms | 23 ms, 1.6 times |
| age_length_key, four years with a class unaged | 520 ms | 3.3 ms | 7.2 ms | 310 ms | 560 ms | 800 ms, 1.5 times |
| age_length_key, a tally | 7.9 ms | 1.8 ms | 2.3 ms | 310 ms | 200 ms | 200 ms, 16.7 times |
| plan_ageing | 8.0 ms | 2.7 ms |  | 140 ms | 170 ms | 19 ms, 1.8 times |
| fit_gillnet | 3.8 ms | 0.75 ms | 0.63 ms | 230 ms | 160 ms | 7.2 ms, 1.4 times |
| recaptures | 5.0 ms | 0.98 ms |  |  |  | 45 ms, 7.5 times |
| fit_fabens | 9.3 ms | 1.2 ms | 0.20 ms | 54 ms | 92 ms | 15 ms, 1.4 times |
| fit_francis | 16 ms | 1.3 ms | 0.26 ms | 52 ms | 92 ms | 25 ms, 1.5 times |
| fit_tagging | 9.1 ms | 0.98 ms | 0.25 ms | 44 ms | 77 ms | 36 ms, 3.5 times |
| fit_tags_and_ages | 300 ms | 1.3 ms | 0.27 ms | 51 ms | 530 ms | 2.3 s, 7.5 times |
| fit_individuals | 83 ms | 1.2 ms | 0.65 ms | 67 ms | 130 ms | 510 ms, 6.0 times |
| fit_cohorts | 560 ms | 2.8 ms | 75 ms | 240 ms | 110 ms | 1.4 s, 2.1 times |
| fit_cohorts, four years | 3.2 s | 2.8 ms | 100 ms | 260 ms | 100 ms | 1.7 s, 0.5 times |
| fit_yearly | 260 ms | 2.4 ms | 71 ms | 200 ms | 96 ms | 300 ms, 0.9 times |
| fit_chronology | 34 ms | 1.3 ms | 0.22 ms | 130 ms | 190 ms | 34 ms, 1.0 times |
| daily_temperature | 2.2 ms | 0.32 ms |  |  |  | 7.1 ms, 2.8 times |
| degree_days | 4.2 ms | 0.19 ms |  |  |  | 11 ms, 2.5 times |
| compare_degree_days | 6.3 ms | 0.66 ms |  |  |  | 18 ms, 2.5 times |
| thermal_age | 4.4 ms | 0.25 ms |  |  |  | 5.6 ms, 1.2 times |
| bioenergetics.grow | 1.8 ms | 1.1 ms |  |  |  | 5.1 ms, 1.8 times |
| fit_lester | 3.3 ms | 1.3 ms | 0.42 ms | 90 ms | 560 ms | 8.1 ms, 1.6 times |
| fit_lester, 50 groups | 79 ms | 2.5 ms | 12 ms | 2.8 s | 1.7 s | 880 ms, 9.4 times |
| fit_maturity | 72 ms | 1.5 ms | 12 ms | 64 ms | 100 ms | 120 ms, 1.4 times |
| fit_maturity, 50 groups | 980 ms | 3.0 ms | 240 ms | 4.1 s | 1.4 s | 12 s, 9.8 times |
| standard_major_axis | 0.53 ms | 1.2 ms | 0.27 ms | 48 ms | 120 ms | 2.5 ms, 1.2 times |
| regress_with_error | 32 ms | 1.2 ms | 0.30 ms | 48 ms | 120 ms | 43 ms, 1.3 times |
| fit_weight_length | 3.0 ms | 0.89 ms | 0.16 ms | 49 ms | 1.0 s | 15 ms, 3.7 times |
| fit_catch_curve | 14 ms | 1.2 ms | 0.086 ms | 63 ms | 100 ms | 24 ms, 1.6 times |
| fit_catch_curve, 50 groups | 310 ms | 3.0 ms | 2.6 ms | 3.8 s | 1.9 s | 2.8 s, 8.8 times |
| size_structure | 4.7 ms | 1.1 ms | 0.24 ms | 57 ms | 110 ms | 11 ms, 1.8 times |
| relative_weight | 3.2 ms | 1.2 ms | 0.53 ms | 55 ms | 110 ms | 16 ms, 3.2 times |
| per_recruit | 12 ms | 1.6 ms |  | 190 ms | 140 ms | 14 ms, 1.0 times |
| per_recruit, intervals | 820 ms | 1.2 ms |  |  |  | 820 ms, 1.0 times |
| compare_limits | 43 ms | 4.7 ms |  | 220 ms | 210 ms | 47 ms, 1.0 times |
| stock_synthesis | 7.1 ms | 1.4 ms |  |  |  | 24 ms, 2.8 times |
| read_table | 11 ms | 0.95 ms |  |  |  | 74 ms, 6.3 times |
| report, 12 groups | 790 ms | 0.0085 ms |  |  |  | 7.1 s, 9.0 times |
| annuli report, in a shell | 2.0 s | 0.0078 ms |  |  |  | 2.1 s, 1.1 times |

From `python run.py bench calls` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
