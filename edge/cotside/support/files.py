"""Writing files that appear whole and never over an input."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cotside.support.errors import CotsideError, explain

FOLDER_ENDINGS = (".mff", ".mefd", ".ds")  # Such a folder is one recording.


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A temporary path that becomes ``path`` if the block ends without an error."""
    if path.is_dir():
        raise CotsideError(f"{path} is a folder; choose another --out")
    make_folder(path.parent)
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise explain(error, path) from error
    finally:
        draft.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise CotsideError(
            f"cannot make the folder {folder} ({reason}); choose another --out"
        ) from error


def protect(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse outputs that are inputs, under any name."""
    InputFiles(inputs).protect(outputs)


class InputFiles:
    """For checking the outputs of a large batch, each against all of its inputs."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._identities = {_identity(path) for path in paths if path.exists()}

    def protect(self, outputs: Iterable[Path]) -> None:
        for output in outputs:
            if output.exists() and _identity(output) in self._identities:
                raise CotsideError(f"writing {output} would destroy an input; choose another --out")


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def name_of(path: Path) -> str:
    """Its last part, also where it is given as "." or ".."."""
    return path.resolve().name if path.name in ("", "..") else path.name


def stem_of(path: Path) -> str:
    """The name that outputs start with: no extension, packed or not, and no BIDS ``_eeg``."""
    stem = path.stem
    if path.is_dir() and path.suffix.lower() not in FOLDER_ENDINGS:
        return name_of(path)
    if path.suffix.lower() in (".gz", ".zip"):
        stem = re.sub(r"(?i)(?<=.)\.(edf|bdf|rec|fif|gdf|set|cnt|mff)$", "", stem)
    return stem.removesuffix("_eeg") or stem
