"""Bundles taken apart and put together again, with one thing changed."""

import hashlib
import json
import zipfile

from cotside.model.bundle import DEFAULT_BUNDLE


def unpack(path=DEFAULT_BUNDLE):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return json.loads(members.pop("manifest.json")), members


def repack(path, manifest, members, *, sign=True):
    if sign:
        checksums = {name: hashlib.sha256(content).hexdigest() for name, content in members.items()}
        manifest = manifest | {"checksums": checksums}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {"manifest.json": json.dumps(manifest), **members}.items():
            archive.writestr(name, content)
    return path
