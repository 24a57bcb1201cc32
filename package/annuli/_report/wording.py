"""What the report says, in words for a reader who has not seen the book."""

from .._samples.designs.sampling import Sampling
from .section import Section

LENGTHS = (
    "These are the fish that the gear caught. Most gear misses the smallest, so the water holds "
    "more of them than this shows."
)
STRUCTURE = (
    "Anglers' ideas of size have standard names: stock (big enough to catch), quality, preferred, "
    "memorable and trophy. The table counts only fish of stock size or more. The share of them "
    "that reach quality size is called the proportional size distribution, or PSD."
)
CONDITION = (
    "Each fish's weight is set beside a standard for its species and length. That is its relative "
    "weight. A well-fed fish is near 100%, and fish well below 90% may be short of food."
)
KEY = (
    "Only some fish were aged. Each of them stands for the others of its length, which gives the "
    "ages of the whole catch."
)
GROWTH = "Fish grow fast when they are young, and then more and more slowly."
WEIGHT = "A fish that is twice as long weighs about eight times as much."
MATURITY = "A mature fish is one that is ready to spawn."
TOTAL_MORTALITY = (
    "Older fish are rarer because more of them have died, so the fall in numbers from one age to "
    "the next shows how fast they die. It is an average over the lives of these fish, and would be "
    "slow to show a recent change."
)
NATURAL_MORTALITY = (
    "These were not measured. They are predicted from the greatest age that the fish reach with "
    "little fishing, which was given as {oldest:g} years."
)
FISHING = (
    "This part follows {whose} under {gear}. Deaths of legal-sized fish beyond the natural ones "
    "are put down to fishing. The shares do not simply subtract, since a fish that is caught might "
    "have died anyway, and legal fish die faster than younger ones. Heavier fishing takes more at "
    "first, but leaves fewer fish to grow and to spawn. None of this says how many young they will "
    "produce."
)
BENCHMARKS = "Share of the legal fish taken each year: some benchmarks"
TAKEN = "Legal fish taken each year (%)"
FIXED_RATE = "Their ranges take that rate as known, so are narrower than those under “Fishing”."
EACH_RATE = "Each group is fished at its recent rate, or {} a year if that is unknown or slight."
PER_RECRUIT = "What heavier fishing does, over the life of an average young fish."
LIMITS = (
    "A higher limit lets fish grow and spawn before they are kept, but more of them die of other "
    "causes while they wait. The limit now is {}."
)
RELEASE = (
    "Anglers were assumed to start hooking fish at {}, and to release those under the limit, of "
    "which either none or 10% die."
)
NO_RELEASE = "Released fish were assumed to live. If many die, a high limit gives less than this."
MARKS = {
    "†": "† marks a number that is weak: its range is very wide, or its section gives a reason.",
    "‡": "‡ marks a pooled estimate. The group has too few aged fish to stand alone, so its number "
    "is partly borrowed from the other groups of its species.",
}
POINTS = {
    "current": "Recent fishing",
    "fmax": "Gives the greatest harvest (Fmax)",
    "f01": "Harder fishing adds little (F0.1)",
    "f35": "Leaves 35% of the spawning (F35%)",
    "f50": "Leaves 50% of the spawning (F50%)",
}

# Why a part was not done. A sentence with a keyword in it is shown only to the analyst.
AS_ABOVE = "It needs the part before it."
NO_SPECIES = (
    "The standards go by species, and the table names none. Give a common name, as in "
    "species='Walleye'."
)
NO_UNIT = "The standards need the unit of {role}, which is unknown. Give {role}_unit=."
OFFLINE = (
    "The published standards for each species could not be downloaded. They are fetched once, so "
    "run the report again with a network."
)
NO_OLDEST = (
    "They cannot be told from this table: fishing removes the old fish, so a guess from the oldest "
    "here would make an overfished stock look safe. Give the greatest age known with little "
    "fishing as oldest=, or the rate itself as m=."
)
ONE_SPECIES = (
    "They differ among species, so each needs a report of its own. Choose one with species=."
)
NO_FISHERY = (
    "It depends on which fish may be kept. Give the minimum length as size_limit=, or the "
    "fishery's selectivity=."
)
NO_MATURITY = (
    "Its effect on spawning was left out, since maturity is unknown. Published values will do: "
    "give published_maturity=(midpoint, slope)."
)
ONE_LIMIT = "Comparing limits needs at least two. Give several, as in size_limit=[356, 381]."

WEAK = {
    "not_converged": "the fish caught are not enough to settle the numbers",
    "open_interval": "there are too few old fish to show where growth levels off",
    "few": "few fish were caught",
    "thin": "few fish were aged, so growth is partly borrowed from the rest",
    "not_fitted": "some could not be worked out, mostly for lack of fish",
    "few_clusters": "the fish came from only a few nets or places",
    "gears": "the survey used several kinds of gear, which catch different sizes",
    "outlier": "a few odd records could sway the result",
    "bend": "fish do not seem to die at the same rate at all ages",
    "methods_disagree": "different methods give different answers",
    "first_age": "it is unclear from which age the gear catches fish in full",
    "last_age": "the oldest age may stand for older fish too",
    "no_fishing": "natural causes could explain all the deaths, so fishing cannot be measured",
    "thin_classes": "at many lengths only one fish was aged",
    "separation": "too few fish were near the size at which they mature",
    "leans_on_errors": "small fish are missing, so early growth is partly a guess",
    "published": "weight or maturity was taken from elsewhere, and not from these fish",
    "table": "part of the table could not be read",
}
FAILED_A_CHECK = "a check was failed, whose evidence is under “The data”"
PREDICTED = "they are predicted and not measured, so all that is said of fishing is rough"
QUOTA = (
    "no results are given, because the table seems to hold only the fish that were picked for "
    "ageing, which are not typical. The lengths of all the fish caught are needed"
)
REFUSED = "the table as it stands would give a wrong answer, so none is given (see “Not done”)"

ERRORS = {
    "normal": "normal errors",
    "lognormal": "lognormal errors",
    "constant_cv": "a constant coefficient of variation",
    "linear_sd": "a standard deviation linear in length",
    "linear_cv": "a coefficient of variation linear in length",
    "student": "Student's t errors",
}
CATCH_CURVES = {
    "poisson_glmm": "a Poisson mixed model with a random effect of age (Millar 2015)",
    "chapman_robson": "the Chapman-Robson estimator (Chapman and Robson 1960)",
    "regression": "linear regression (Smith et al. 2012)",
    "weighted_regression": "weighted linear regression (Smith et al. 2012)",
}
METHODS = {
    "structure": "Proportional size distribution used published length categories (Gabelhouse "
    "1984) as compiled in the R package FSA, with score intervals (Wilson 1927).",
    "condition": "Relative weight used published standard-weight equations (Neumann et al. 2012) "
    "as compiled in FSA.",
    "key": "Age composition and mean length at age came from age-length keys (Quinn and Deriso "
    "1999).",
    "growth": "Von Bertalanffy growth curves were fitted by maximum likelihood (Kimura 1980), with "
    "{errors}.",
    "pooled": "For groups with fewer than {thin} aged fish, or none near the age compared, mean "
    "log length relative to the species' common curve was shrunk towards that of the other groups "
    "in a normal hierarchical model (Fay and Herriot 1979).",
    "weight": "Weight was related to length by linear regression of their logarithms.",
    "maturity": "Maturity ogives were fitted by logistic regression.",
    "catch_curve": "Total mortality was estimated from catch curves by {how}, which assumes no "
    "trend in recruitment or mortality.",
    "natural": "Natural mortality was predicted from a maximum age of {oldest:g} years (Hamel and "
    "Cope 2022).",
    "fishing": "Fishing mortality was total less natural mortality. Yield and spawning biomass per "
    "recruit (Beverton and Holt 1957) were computed for {whose} under {gear}, following fish that "
    "differ in growth (Stebbins 2022).",
    "limits": "Minimum lengths of {lengths} were compared in the same model (Coggins et al. 2007).",
}
# What is added for each fault of the table that was allowed for.
CURES = {
    "length_classes": "Fish had been chosen for ageing by length class, so each was weighted by "
    "the number measured in its class (Perreault et al. 2020).",
    "clusters": "Intervals treated the fish of one haul or place as a cluster (Nelson 2014).",
    "min_length": "The likelihood was truncated at a minimum length that the catch showed.",
    "max_length": "The likelihood was truncated at a maximum length that the catch showed.",
    "slot": "The likelihood allowed for a protected slot that the catch showed.",
    "gill_net": "Gill-net selectivity was estimated from the meshes, and allowed for.",
    "ageing_error": "Ageing error was estimated from repeated readings, and allowed for in growth.",
    "dates": "The fraction of the year at capture was added to each age.",
    "plus_group": "The oldest age was treated as a plus group.",
    "juveniles": "Unsexed juveniles were shared between the sexes.",
    "repeated_fish": "Fish on several rows were counted once.",
    "outlier": "Gross outliers were set aside.",
    "code": "Codes for missing values were set aside.",
    "sex_change": "Mortality was estimated for both sexes together, since the fish change sex.",
}
REFERENCES = {
    "Beverton and Holt 1957": "Beverton, R. J. H., and S. J. Holt. 1957. On the dynamics of "
    "exploited fish populations. HMSO, London.",
    "Chapman and Robson 1960": "Chapman, D. G., and D. S. Robson. 1960. The analysis of a catch "
    "curve. Biometrics 16: 354–368.",
    "Coggins et al. 2007": "Coggins, L. G., M. J. Catalano, M. S. Allen, W. E. Pine, and C. J. "
    "Walters. 2007. Effects of cryptic mortality and the hidden costs of using length limits in "
    "fishery management. Fish and Fisheries 8: 196–210.",
    "Fay and Herriot 1979": "Fay, R. E., and R. A. Herriot. 1979. Estimates of income for small "
    "places: an application of James-Stein procedures to census data. Journal of the American "
    "Statistical Association 74: 269–277.",
    "Gabelhouse 1984": "Gabelhouse, D. W. 1984. A length-categorization system to assess fish "
    "stocks. North American Journal of Fisheries Management 4: 273–285.",
    "Hamel and Cope 2022": "Hamel, O. S., and J. M. Cope. 2022. Development and considerations for "
    "application of a longevity-based prior for the natural mortality rate. Fisheries Research "
    "256: 106477.",
    "Kimura 1980": "Kimura, D. K. 1980. Likelihood methods for the von Bertalanffy growth curve. "
    "Fishery Bulletin 77: 765–776.",
    "Millar 2015": "Millar, R. B. 2015. A better estimator of mortality rate from age-frequency "
    "data. Canadian Journal of Fisheries and Aquatic Sciences 72: 364–375.",
    "Nelson 2014": "Nelson, G. A. 2014. Cluster sampling: a pervasive, yet little recognized "
    "survey design in fisheries research. Transactions of the American Fisheries Society 143: "
    "926–938.",
    "Neumann et al. 2012": "Neumann, R. M., C. S. Guy, and D. W. Willis. 2012. Length, weight, and "
    "associated indices. Pages 637–676 in Fisheries techniques, 3rd edition. American Fisheries "
    "Society, Bethesda.",
    "Perreault et al. 2020": "Perreault, A. M. J., N. Zheng, and N. G. Cadigan. 2020. Estimation "
    "of growth parameters based on length-stratified age samples. Canadian Journal of Fisheries "
    "and Aquatic Sciences 77: 439–450.",
    "Quinn and Deriso 1999": "Quinn, T. J., and R. B. Deriso. 1999. Quantitative fish dynamics. "
    "Oxford University Press, New York.",
    "Smith et al. 2012": "Smith, M. W., A. Y. Then, C. Wor, G. Ralph, K. H. Pollock, and J. M. "
    "Hoenig. 2012. Recommendations for catch-curve analysis. North American Journal of Fisheries "
    "Management 32: 956–967.",
    "Stebbins 2022": "Stebbins, E. 2022. Modeling individual variability in growth and its "
    "importance: an application for lake trout (Salvelinus namaycush) in Lake Superior. Master's "
    "thesis, Michigan State University.",
    "Wilson 1927": "Wilson, E. B. 1927. Probable inference, the law of succession, and statistical "
    "inference. Journal of the American Statistical Association 22: 209–212.",
}


def sampled(sampling: Sampling, as_is: bool) -> str:
    """Say what was assumed about how the fish were chosen."""
    described = sampling._described().removeprefix(", ")
    asked = f"The fits were made {described}, as was asked. " if described else ""
    if as_is:
        return f"{asked}The table was taken as it stands, with nothing corrected."
    return (
        f"{asked}The table was checked for mistakes, and for signs of how the fish were chosen. "
        "Beyond what is listed here, they are taken for a random sample. Gear that misses small or "
        "large fish leaves no sign, and would bias the results by age."
    )


def methods(sections: list[Section], version: str) -> str:
    """Say what was done to this table, as a paper would."""
    *parts, data = sections
    parts.sort(key=lambda one: "Groups" in one.sheets)  # which is made from the others
    codes = {one.code for part in sections for one in part.findings if one.kind == "cure"}
    return " ".join([
        *data.methods,
        *(sentence for code, sentence in CURES.items() if code in codes),
        *(sentence for part in parts for sentence in part.methods),
        f"All intervals are 95% intervals. The analyses used annuli {version}, a Python package.",
    ])  # fmt: skip
