"""Which row of Fish Bioenergetics 4 stands behind each base in Honsey's Table 3.1."""

import annuli as an

# He does not print his weights. We chose these, in grams, after trying 1, 10, 100 and 250 g on
# every row, so the agreement that they give is partly fitted.
GRAMS = {"larvae": 1, "young-of-year": 1, "1 g": 1, "100 g": 100}  # by a row's first stage
OTHER_GRAMS = 10
SMALL_GRAMS = 1  # for species whose adults never reach 20 g
CRAPPIE_GRAMS = 250  # as in his appendix A1.3
_SMALL = "shiner|killifish|mosquitofish|Fathead|stickleback|anchovy|Dace"

# Rows whose names differ by more than case, or whose stage is not spelled alike.
_RENAMED = {
    "Herring (young-of-year)": "Baltic herring (YOY)",
    "Alewife (juvenile)": "Alewife (yearling)",
    "Generalized coregonid": "Generalised coregonid",
    "Rainbow smelt (young-of-year)": "Rainbow smelt (YOY)",
    "Smallmouth bass (young-of-year)": "Smallmouth bass (adult)",  # Shuter and Post's model
    "Smallmouth bass (sub-adult, adult)": "Smallmouth Bass (T<=26 & sub-adult & adult)",
    "Striped bass (young-of-year)": "Striped bass (age-0)",
    "Weakfish (young-of-year)": "Weakfish (age-0)",
    "Weakfish (juvenile and adult)": "Weakfish (juvenile & adult)",
    "Walleye (larvae, juvenile)": "Walleye (larvae & juvenile)",
}


def matched(fb4_parameters):
    """Give each legible base, as printed, with its ``model`` and the ``grams`` that we assume."""
    table = an.datasets.load("base_temperatures").dropna(subset="water_base")
    stage = table["life_stage"].fillna("")
    labels = (table["species"] + " (" + stage + ")").str.removesuffix(" ()")
    names = fb4_parameters["species"]
    first_stage = stage.str.split(",| and ").str[0]
    small = table["species"].str.contains(_SMALL)
    grams = first_stage.map(GRAMS).fillna(OTHER_GRAMS).mask(small, SMALL_GRAMS)
    return table.assign(
        model=[_find(_RENAMED.get(label, label), names) for label in labels],
        grams=grams.mask(table["species"] == "White crappie", CRAPPIE_GRAMS),
    ).set_axis(labels.to_list())


def _find(label, names):
    """Find the row of this name, or else the only row of this species, if any."""
    plain = names.str.lower().str.split().str.join(" ")
    found = names[plain == label.lower()]
    if found.empty:
        found = names[plain.str.partition(" (")[0] == label.lower().partition(" (")[0]]
    return None if found.empty else found.item()
