"""The package's wheel, and the cell with which a notebook installs it."""

from pathlib import Path

import repository
from contents import BOOK
from hatchling.builders.wheel import WheelBuilder

from annuli import __version__

WHEEL = f"annuli-{__version__}-py3-none-any.whl"
_INSTALL = """# Install annuli if it is missing. The package of that name on PyPI is not this one.
import importlib.util
import subprocess
import sys
from pathlib import Path

found = importlib.util.find_spec("annuli")
if found is None or found.origin is None:  # which is so of folders left by an uninstall
    wheel = "{wheel}"
    sources = [path for path in (Path(wheel), Path("..", wheel)) if path.exists()]
    {otherwise}
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", sources[0]], check=True)
    importlib.invalidate_caches()
    print("Installed. In JupyterLab, save and reload this page once, or sliders will not work.")"""
_ASK = """if not sources:
        raise FileNotFoundError(f"Put {wheel}, from the book's front page, in this folder.")"""


def build(folder: Path) -> Path:
    """Write the wheel into a folder. This needs no network."""
    (path,) = WheelBuilder(str(BOOK.parent)).build(directory=str(folder), versions=["standard"])
    return Path(path)


def install_cell() -> str:
    source = repository.package()
    otherwise = f'sources.append("{source}")' if source else _ASK
    return _INSTALL.format(wheel=WHEEL, otherwise=otherwise)
