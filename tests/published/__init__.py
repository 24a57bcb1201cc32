"""The five studies' results beside ours. The tests and the book's appendix both run these."""

from . import advice, individuals, life_history, tagging, temperature, years

STUDIES = {
    "tagging": tagging.CHECKS,
    "individuals": individuals.CHECKS,
    "advice": advice.CHECKS,
    "years": years.CHECKS,
    "temperature": temperature.CHECKS,
    "life_history": life_history.CHECKS,
}
