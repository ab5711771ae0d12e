"""Writing a ``.cotside`` file. The same model always gives the same bytes."""

import zipfile
from pathlib import Path

from cotside.model import bundle as names
from cotside.model.bundle import MANIFEST, Bundle, checksum
from cotside.model.heads import HEADS
from cotside.model.manifest import FORMAT_VERSION
from cotside.support.errors import CotsideError
from cotside.support.stored import encode_array, encode_document
from cotside_kernels.arrays import Floats


def check_target(path: Path) -> None:
    if path.is_file() and path.suffix != ".cotside":
        raise CotsideError(f"{path} exists and is not a model; choose another --out")


def with_curve(bundle: Bundle, curve: Floats, shifts: Floats | None = None) -> Bundle:
    """The same network with another calibration, which has ``shifts`` for few channels or none."""
    members = {**bundle.members, names.LOGISTIC: encode_array(curve)}
    members.pop(names.CHANNEL_SHIFTS, None)
    if shifts is not None and len(shifts):
        members[names.CHANNEL_SHIFTS] = encode_array(shifts)
    changed = Bundle(bundle.manifest, members)
    probability = HEADS[bundle.manifest.head](changed)(bundle.array(names.REFERENCE_FEATURES))
    members[names.REFERENCE_PROBABILITY] = encode_array(probability)
    return changed


def write_bundle(bundle: Bundle, path: Path) -> None:
    checksums = {name: checksum(content) for name, content in bundle.members.items()}
    manifest = encode_document(bundle.manifest, FORMAT_VERSION, checksums=checksums)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {MANIFEST: manifest, **bundle.members}.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
