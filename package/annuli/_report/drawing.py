"""Each chart of the report as an image of its own, so that the page can reflow them."""

import base64
import io
import warnings

from .._chart import Panels

_WIDE, _SMALL = 90, 45  # mm: one or two across a phone, at about the size of its text
_HEIGHT = {_WIDE: 58, _SMALL: 40}
_DPI = 200


def drawn(panels: Panels) -> list[tuple[str, str]]:
    """Give each panel's title, and its address."""
    from .._display.printed import one_by_one

    # The browser sets the text, so it does not matter if Matplotlib's font lacks a letter.
    lacking = "Glyph .* missing|Matplotlib currently does not support"
    warnings.filterwarnings("ignore", lacking, module=__name__)
    width = _SMALL if panels.columns > 2 else _WIDE
    images = []
    for chart, figure in one_by_one(panels, width, _HEIGHT[width]):
        figure.savefig(saved := io.BytesIO(), format="svg", dpi=_DPI, metadata={"Date": None})
        encoded = base64.b64encode(saved.getvalue()).decode()
        images.append((chart.title, f"data:image/svg+xml;base64,{encoded}"))
    return images
