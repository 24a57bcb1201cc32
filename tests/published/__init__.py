"""The five studies' results beside ours. The tests and the book's appendix both run these."""

from . import advice, areas, individuals, life_history, tagging, temperature, years

STUDIES = {
    "tagging": tagging,
    "individuals": individuals,
    "advice": advice,
    "years": years,
    "areas": areas,
    "temperature": temperature,
    "life_history": life_history,
}
