"""An earlier release as a peer: its code and its bundle, from git, in a process of their own."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "1962af4"
_ON_EACH_LINE = """
import sys, cotside
assert cotside.__file__.startswith(sys.argv[2])
model = cotside.load_model(backend="cpu")
for _ in sys.stdin:
    print(len(cotside.detect(sys.argv[1], model).events), flush=True)
"""


@contextmanager
def released_detect(edf: Path, folder: Path) -> Iterator[Callable[[], int]]:
    """Each call scores the file once more. Both processes share a core, which then never idles."""
    archive = folder / "released.tar"
    subprocess.run(["git", "archive", "-o", archive, COMMIT, "edge", "kernels"], check=True)
    shutil.unpack_archive(archive, folder)
    paths = {"PYTHONPATH": os.pathsep.join(str(folder / each) for each in ("edge", "kernels"))}
    command, pipe = [sys.executable, "-c", _ON_EACH_LINE, edf, folder], subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, env=os.environ | paths, bufsize=0
    ) as process:

        def detect() -> int:
            process.stdin.write(b"\n")
            return int(process.stdout.readline())

        cores = os.sched_getaffinity(0)
        for each in (0, process.pid):
            os.sched_setaffinity(each, {min(cores)})
        try:
            yield detect
        finally:
            os.sched_setaffinity(0, cores)
