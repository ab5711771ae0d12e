"""Telling one state of the code from another, whatever its version number says."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path


@cache
def source_digest(*packages: str) -> str:
    """Of their Python files, wherever they are installed. One that is not there counts as empty."""
    digest = hashlib.sha256()
    for spec in map(find_spec, packages):
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            for name in sorted(
                path.relative_to(folder).as_posix() for path in folder.rglob("*.py")
            ):
                digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
