"""Write simulated_survey.xlsx: a made-up netting survey, with the faults that real ones have."""

from datetime import date
from pathlib import Path

import numpy as np
from openpyxl import Workbook

import annuli as an

rng, n = np.random.default_rng(14), 900
sex = rng.choice(["F", "M"], n)
age = rng.choice(16, n, p=(odds := 0.78 ** np.arange(16)) / odds.sum()) + 1
curves = {"F": {"linf": 700, "k": 0.2, "t0": -0.8}, "M": {"linf": 580, "k": 0.26, "t0": -0.7}}
length = np.array([an.growth_curve(a, **curves[s]) for a, s in zip(age, sex, strict=True)])
length *= rng.lognormal(0, 0.08, n)
weight = 4e-6 * length**3.15 * rng.lognormal(0, 0.09, n)
mature = rng.logistic(np.where(sex == "F", 440, 340), 25) < length

rows = [
    [i + 1, date(2025, 10, 6 + i // 100), str(sex[i]), int(age[i]), round(length[i]),
     round(weight[i]), "Mature" if mature[i] else "Immature"]
    for i in range(n)
]  # fmt: skip
faults = {
    (2, "f"): 15, (2, "m "): 15, (2, None): 8, (3, "lost"): 12, (3, "n/a"): 5, (5, -999): 20,
    (5, 0): 3, (6, None): 25,
}  # fmt: skip
for (column, value), count in faults.items():
    for i in rng.choice(n, count, replace=False):
        if column != 2 or value is None or value[0].upper() == sex[i]:
            rows[i][column] = value
for row in rows[300:400]:  # a day on which someone else held the pencil
    row[6] = row[6] and row[6].lower()
rows[211][4] /= 10  # centimetres
rows[640][5] *= 10

book = Workbook()
sheet = book.active
sheet.title = "Fish"
for row in [["Simulated autumn gill-net survey"], ["No real fish were measured"], []]:
    sheet.append(row)
sheet.append(["Fish no.", "Date", "Sex", "Age ", "TL (mm)", "Wt (g)", "Gonads"])
for row in [*rows, [], ["Total", None, None, None, None, round(weight.sum())]]:
    sheet.append(row)
book.save(Path(__file__).with_suffix(".xlsx"))
