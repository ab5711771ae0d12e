"""Reading a ``.cotside`` file: a zip of a manifest and the members whose checksums it lists."""

import hashlib
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cotside.model.manifest import FORMAT_VERSION, Manifest
from cotside.support.errors import CotsideError, about, printable, quoted
from cotside.support.limits import MAX_BUNDLE_BYTES
from cotside.support.stored import decode_array, decode_document

BUNDLED = {
    name: Path(__file__).with_name(f"{name}.cotside") for name in ("default", "statenet", "cnn-rf")
}
DEFAULT_BUNDLE = BUNDLED["default"]
MANIFEST = "manifest.json"
NETWORK = "network.onnx"
TRUNK = "trunk.onnx"
WEIGHTS = "weights.npy"  # Unused at the bedside; training can go on from it.
FOREST_NODES = "forest/nodes.npy"
FOREST_ROOTS = "forest/roots.npy"
LOGISTIC = "logistic.npy"
CHANNEL_SHIFTS = "channel-shifts.npy"  # Added to the log odds on one channel, on two, and so on.
LAYERS = "perceptron/"
REFERENCE_SFREQ = 256  # Of the recording from which the reference windows are made.
REFERENCE_WINDOWS = "reference/windows.npy"
REFERENCE_FEATURES = "reference/features.npy"
REFERENCE_PROBABILITY = "reference/probability.npy"

_REMEDY = "copy or export the model again"
_MAX_MANIFEST_BYTES = 16 * 2**20
_MAX_DEFLATE_RATIO = 1040
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    members: Mapping[str, bytes]

    def member(self, name: str) -> bytes:
        if name not in self.members:
            raise damaged(f"{name} is missing")
        return self.members[name]

    def array(self, name: str) -> NDArray[Any]:
        return decode_array(self.member(name))

    @property
    def channel_shifts(self) -> NDArray[Any]:
        return self.array(CHANNEL_SHIFTS) if CHANNEL_SHIFTS in self.members else np.empty(0)

    @property
    def fingerprint(self) -> str:
        """Tells models apart by what they compute, whatever they are called."""
        settings = f"({self.manifest.front_end.identity}, {self.manifest.events.identity})"
        settings += self.manifest.wiring.identity if self.manifest.wiring else ""
        digests = "".join(checksum(self.members[name]) for name in sorted(self.members))
        return checksum((settings + digests).encode())[:12]


@dataclass(frozen=True)
class _Contents:
    checksums: dict[str, str]


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def damaged(cause: str) -> CotsideError:
    return CotsideError(f"damaged ({printable(cause)[:200]}); {_REMEDY}")


def locate_bundle(model: str | Path | None) -> Path:
    """The file that ``--model`` means. A user's file wins over any bundled name but the default."""
    if model in (None, "default"):
        return DEFAULT_BUNDLE
    path = Path(model or "")
    return BUNDLED[model] if model in BUNDLED and not path.is_file() else path


def read_bundle(path: Path) -> Bundle:
    with about(path):
        if path.is_dir():
            raise CotsideError("this is a folder; turn a run into a model with cotside export")
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                raise CotsideError(
                    "not a cotside model; give a .cotside file from cotside export or import"
                )
            try:
                return _unpack(file, path.stat().st_size)
            except CotsideError:
                raise
            except _ZIP_ERRORS as error:
                raise damaged(str(error)) from None


def _unpack(file: BinaryIO, file_bytes: int) -> Bundle:
    _check_size(file_bytes)
    with zipfile.ZipFile(file) as archive:
        entries = {entry.filename: entry for entry in archive.infolist()}
        _check_size(sum(entry.file_size for entry in entries.values()))

        def read(name: str) -> bytes:
            entry = entries.get(name)
            if entry is None:
                raise damaged(f"{quoted(name)} is missing")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise damaged(f"{quoted(name)} has an unknown compression")
            most = min(entry.compress_size * _MAX_DEFLATE_RATIO, MAX_BUNDLE_BYTES)
            most = min(most, _MAX_MANIFEST_BYTES) if name == MANIFEST else most
            if entry.compress_size > file_bytes or entry.file_size > most:
                raise damaged(f"{quoted(name)} claims more bytes than it can hold")
            with archive.open(entry) as member:
                return member.read(entry.file_size + 1)

        document = read(MANIFEST)
        manifest = decode_document(document, Manifest, FORMAT_VERSION, _REMEDY)
        checksums = decode_document(document, _Contents, FORMAT_VERSION, _REMEDY).checksums
        members = {name: read(name) for name in checksums}
    for name, content in members.items():
        if checksum(content) != checksums[name]:
            raise damaged(f"{quoted(name)} does not match its checksum")
    return Bundle(manifest, members)


def _check_size(n_bytes: int) -> None:
    if n_bytes > MAX_BUNDLE_BYTES:
        raise CotsideError(
            f"the bundle claims {n_bytes / 2**20:,.0f} MB, over the limit of "
            f"{MAX_BUNDLE_BYTES // 2**20} MB; {_REMEDY}"
        )
