"""What a result did about its table, for tests to assert on."""


def cures(result):
    """Give the codes of the faults that were allowed for."""
    return {one.code for one in result.findings if one.kind == "cure"}


def said(result):
    """Give all the notes as one text."""
    return " ".join(result.notes)
