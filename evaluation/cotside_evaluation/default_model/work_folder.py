"""The folder in which ``make model`` works, and when it may carry on there.

Training turns a change in a last digit into another model. So work is kept only under the code,
the libraries and the processor that did it, or one seed would give several bundles.
"""

import hashlib
import shutil
from importlib import import_module, metadata
from pathlib import Path

from cotside.support.errors import CotsideError
from cotside.support.files import make_folder
from cotside_trainer.networks.batches import has_bfloat16

STAMP = "made-by.txt"
_PACKAGES = "cotside_kernels", "cotside", "cotside_trainer", "cotside_export"
_LIBRARIES = "torch", "numpy", "scipy", "numba", "scikit-learn", "onnx"


def open_work_folder(folder: Path, *, resume: bool) -> None:
    stamp = folder / STAMP
    if folder.exists() and not resume:
        shutil.rmtree(folder)
    if folder.exists() and not (stamp.exists() and stamp.read_text() == made_by()):
        raise CotsideError(
            f"{folder}: other code, libraries or hardware began this work; leave out --resume"
        )
    make_folder(folder)
    stamp.write_text(made_by())


def made_by() -> str:
    import torch

    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted(Path(import_module(package).__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    versions = "".join(f"{name} {metadata.version(name)}\n" for name in _LIBRARIES)
    processor = f"{torch.backends.cpu.get_cpu_capability()}, bfloat16: {has_bfloat16()}"
    return f"source {digest.hexdigest()[:20]}\n{versions}{processor}\n"
