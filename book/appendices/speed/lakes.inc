| Task | Result | Compared with |
|---|---|---|
| Coverage in 300 surveys of 20 lakes, 15 fish each, with random linf | slope 94.3%, sex 95.0%, SD 91.3%, each lake's linf 96.0%; 0.0% doubted | 95% |
| Coverage in 300 surveys of 50 lakes, 15 fish each, with random linf | slope 93.7%, sex 96.0%, SD 94.3%, each lake's linf 95.1%; 0.0% doubted | 95% |
| Coverage in 300 surveys of 20 lakes, 15 fish each, with random l1 and l2 | slope 95.0%, sex 95.0%, SD 94.7%, each lake's linf 96.3%; 0.0% doubted | 95% |
| Error in predicting other walleye from 8 a group, median of 10 draws | 27.7 mm | one curve 31.4 mm, separate curves 31.9 mm |

From `python run.py bench lakes` on AMD EPYC, 2 cores, Linux, Python 3.11.7.
