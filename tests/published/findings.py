"""Each study's main findings, and the claim on which our answer to each rests."""

from typing import NamedTuple


class Finding(NamedTuple):
    text: str
    answer: str
    evidence: str  # completes the answer, and says on what data
    check: str
    claim: str  # the start of its result


class Study(NamedTuple):
    name: str
    subject: str
    section: str  # of the page
    parts: list[str]  # the modules with its checks
    findings: list[Finding]


STUDIES = [
    Study(
        "Webber and Thorson (2016)", "Tagged toothfish", "tagged-toothfish", ["tagging"],
        [
            Finding(
                "Fish differ in growth from time to time, more than for life.",
                "Holds", "on their own 315 fish, in their form of the model.",
                "tagging.table_3", "ΔAIC",
            ),
            Finding(
                "The model with both kinds of variation is unbiased.",
                "Holds", "on simulated fish.",
                "tagging.simulations", "Growth of fish that differ for life",
            ),
        ],
    ),
    Study(
        "Stebbins (2022)", "Lake Superior lake trout", "growth-histories-of-lake-trout",
        ["individuals", "advice"],
        [
            Finding(
                "Lasting differences among fish outweigh passing ones.",
                "Holds", "given her estimates. Her fish are not public.",
                "individuals.table_5", "Table 5: mean and SD",
            ),
            Finding(
                "The standard method overstates a safe rate of fishing by a quarter.",
                "Holds, but is too low:", "her estimates imply more than half.",
                "advice.table_9", "Overstatement of F35% by the standard method (%), with even",
            ),
        ],
    ),
    Study(
        "He and Bence (2007)", "Lake Huron lake trout", "years-and-cohorts", ["years"],
        [
            Finding(
                "Growth changes both by year and by cohort.",
                "The method works", "on simulated fish. Theirs are not public.",
                "years.he_and_bence", "Table 4: which model DIC puts first",
            ),
            Finding(
                "The growth coefficient means different things in their two models.",
                "Holds", "on simulated fish.",
                "years.he_and_bence", "Figure 4",
            ),
        ],
    ),
    Study(
        "Zhu and others (2016)", "Great Slave Lake whitefish", "areas-and-models", ["areas"],
        [
            Finding(
                "Growth changes by year, and a generalized curve describes it best.",
                "Holds in part", "on simulated fish: the ordinary curve often ties with it.",
                "areas.zhu", "Table 3: the best model",
            ),
            Finding(
                "A year's asymptote and growth coefficient are negatively correlated.",
                "Holds", "on simulated fish, as a feature of the estimates.",
                "areas.zhu", "Figure 4",
            ),
        ],
    ),
    Study(
        "Honsey (2018)", "Temperature and maturity", "temperature",
        ["temperature", "life_history"],
        [
            Finding(
                "Young fish grow in a straight line with degree-days.",
                "Holds", "in his energy budgets, except for a fish that barely gets by.",
                "temperature.annual_growth", "R² of a year's growth on degree-days: perch",
            ),
            Finding(
                "Age at maturity can be read from growth.",
                "Holds", "in his estimates for walleye. In our own case study it comes out late.",
                "life_history.walleye", "Age from gonads",
            ),
            Finding(
                "Red snapper now mature at less than half the age of the 1940s.",
                "Holds", "in his estimates. Sampling could supply some of the fall.",
                "life_history.red_snapper", "Snapper of 1941",
            ),
        ],
    ),
]  # fmt: skip
