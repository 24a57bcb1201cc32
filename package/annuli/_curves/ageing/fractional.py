"""Ages with their part of a year."""

from collections.abc import Hashable

import pandas as pd

from ..._errors import noted
from ..._tables.columns import Data, Table
from ..._tables.dates import part_of_year
from ..._tables.screening import screen


def fractional_age(
    data: Data,
    age: Hashable = "age",
    date: Hashable = "date",
    birthday: str = "01-01",
    *,
    as_is: bool = False,
) -> pd.Series:
    """Add to each whole age the part of a year between the last birthday and capture.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish.
    age : str
        The column of whole years. They must count the birthdays that a fish has passed.
    date : str
        The column of dates of capture.
    birthday : str
        The month and day on which every fish turns a year older, such as "07-01". Age readers in
        the northern hemisphere mostly use 1 January, whenever the fish really hatched.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    pandas.Series
        Ages in years, under the table's index. A row with no age or no date has none.

    References
    ----------
    Ogle (2017), Fisheries Research 185: 1-5, fits seasonal curves to such ages.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> fish = pd.DataFrame({"age": [0, 2], "date": ["2023-07-02", "2023-10-01"]})
    >>> an.fractional_age(fish).round(2).tolist()
    [0.5, 2.75]
    """
    table = Table(data)
    table.exact_ages("age", age)
    table.dates("date", date)
    rows = table.sample
    rows.refuse_negative("age")
    screen(rows, as_is=as_is)
    cure = "Its part of a year would be counted twice. Give whole years."
    rows.refuse("age", rows["age"] % 1 > 0, "is not a whole number", cure)
    ages = pd.Series(rows["age"] + part_of_year(rows["date"], birthday), rows.index, name="age")
    return noted(ages, rows.complete().notes, [])
