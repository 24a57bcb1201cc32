"""Writing files so that a failure leaves what was there."""

import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and rename them only when all are complete."""
    with ExitStack() as folders:
        drafts = {}
        for path, content in contents.items():
            target = path.resolve()  # so that a link stays a link
            try:
                folder = folders.enter_context(tempfile.TemporaryDirectory(dir=target.parent))
                drafts[target] = draft = Path(folder) / target.name
                draft.write_bytes(content)
            except OSError as error:
                raise type(error)(error.errno, error.strerror, str(path)) from None
            if target.exists():
                shutil.copymode(target, draft)
        for target, draft in drafts.items():
            draft.replace(target)
