"""Fetching other people's data files into the cache folder."""

import hashlib
import os
import warnings
from pathlib import Path
from types import ModuleType

from .._errors import DataError

_TIMEOUT = (3, 8)  # seconds to connect, and to wait for the next block
_RETRIES = 2


def _pooch() -> ModuleType:
    # In a notebook, the import asks for widgets for a progress bar that is never drawn here.
    warnings.filterwarnings("ignore", "IProgress not found")
    import pooch

    return pooch


def cache_folder() -> Path:
    """Give the folder that ``ANNULI_DATA`` names, or the user's cache."""
    if chosen := os.environ.get("ANNULI_DATA"):
        return Path(chosen).expanduser().absolute()
    return Path(_pooch().os_cache("annuli"))


def fetch(file: str, url: str, sha256: str) -> Path:
    """Give the checked file's path. Nothing is written if it is already there."""
    path = cache_folder() / file
    by_hand = (
        f"To fill the cache by hand, save {url} as {path}, or set ANNULI_DATA to a folder that "
        f"holds {file}."
    )
    if path.exists():
        # Never overwritten: it may be someone's own edited copy.
        if hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
            raise DataError(
                f"{path} differs from the published file (SHA-256 {sha256}); saving it from a "
                f"spreadsheet is enough to do that. Move it away to download it again. {by_hand}"
            )
        return path

    from requests import RequestException

    pooch = _pooch()
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        store = pooch.Pooch(path.parent, "", {file: f"sha256:{sha256}"}, {file: url}, _RETRIES)
        store.fetch(file, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT))
        path.chmod(0o644)  # so that a class can share the folder
    except RequestException as error:
        raise ConnectionError(
            f"Could not download {file}: there is no network, or the server did not send it "
            f"({type(error).__name__}). {by_hand}"
        ) from None
    except OSError as error:
        raise OSError(
            f"{file} is not in {path.parent}, and that folder cannot be written to "
            f"({error.strerror or error}). {by_hand}"
        ) from None
    except ValueError:
        raise DataError(
            f"The download of {file} does not have the published SHA-256 hash, so it was not "
            f"kept. {by_hand}"
        ) from None
    finally:
        logger.setLevel(level)
    return path
