"""Giving a notebook the JavaScript that plots need, from the installed packages."""

import os
import sys

import bokeh
import holoviews as hv

# "import hvplot.pandas" asks the web for its scripts. With no network, an earlier one waits for
# ever and blocks ours, and one that comes just after ours throws away what we loaded.
_PROTECT = """
if (window._bokeh_is_loading > 0) {
  window._bokeh_is_loading = 0
  window._bokeh_is_initializing = false
  window._bokeh_onload_callbacks = undefined
}
let held = window.Bokeh
const define = (how) => Object.defineProperty(window, "Bokeh", {configurable: true, ...how})
const ours = () => held?.version == "VERSION" && held.Panel
define({get: () => held, set: (next) => { if (next || !ours()) held = next }})
setTimeout(() => define({value: window.Bokeh, writable: true}), 15000)
""".replace("VERSION", bokeh.__version__)
_loaded_in: list[str | None] = []


def is_static() -> bool:
    """Whether the output is going to a site that has no kernel behind it."""
    return os.environ.get("BOOK_STATIC") == "1"


def in_vs_code() -> bool:
    """Whether VS Code started this process, by the signs that HoloViews reads."""
    return "VSCODE_PID" in os.environ or "VSCODE_CWD" in os.environ


def in_colab() -> bool:
    """Whether this is a kernel of Google's Colab."""
    return "google.colab" in sys.modules


def prepare() -> None:
    """Load the scripts once, and again if the cell whose output held them is run again."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", {})
    cell, run = request.get("metadata", {}).get("cellId"), request.get("msg_id")
    if _loaded_in and (cell is None or cell != _loaded_in[0] or run == _loaded_in[1]):
        return
    _loaded_in[:] = cell, run
    if not hasattr(shell, "kernel"):
        import holoviews.plotting.bokeh  # noqa: F401

        hv.Store.set_current_backend("bokeh")
    elif is_static():  # the site serves the scripts itself
        from IPython.utils.capture import capture_output

        with capture_output():
            hv.extension("bokeh", logo=False)
    else:
        from IPython.display import Javascript, display

        display(Javascript(_PROTECT))
        # Colab loads the scripts anew for every plot, and always has a network.
        hv.extension("bokeh", inline=not in_colab(), logo=False)
