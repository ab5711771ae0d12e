"""Writing a ``.cotside`` file. The same model always gives the same bytes."""

import zipfile
from pathlib import Path

from cotside.model import bundle as names
from cotside.model.bundle import MANIFEST, Bundle, checksum
from cotside.model.heads import logistic
from cotside.model.manifest import FORMAT_VERSION
from cotside.support.errors import CotsideError
from cotside.support.stored import encode_array, encode_document
from cotside_kernels.arrays import Floats


def check_target(path: Path) -> None:
    if path.is_file() and path.suffix != ".cotside":
        raise CotsideError(f"{path} exists and is not a model; choose another --out")


def with_curve(bundle: Bundle, curve: Floats) -> Bundle:
    """The same network, with another calibration curve."""
    probability = logistic(curve)(bundle.array(names.REFERENCE_FEATURES))
    arrays = {names.LOGISTIC: curve, names.REFERENCE_PROBABILITY: probability}
    members = {name: encode_array(each) for name, each in arrays.items()}
    return Bundle(bundle.manifest, {**bundle.members, **members})


def write_bundle(bundle: Bundle, path: Path) -> None:
    checksums = {name: checksum(content) for name, content in bundle.members.items()}
    manifest = encode_document(bundle.manifest, FORMAT_VERSION, checksums=checksums)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {MANIFEST: manifest, **bundle.members}.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
