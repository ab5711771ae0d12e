"""Making a user's module from ``FILE.py:CLASS`` or from its class, and telling if it changed."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import torch
from torch import nn

from cotside.support.errors import CotsideError, about, quoted
from cotside_trainer.methods.own.trials import brief

_MODULE = "_cotside_own_network"


@dataclass(frozen=True)
class ClassInFile:
    """Makes the module when called. It carries the file's text, which an edit cannot then reach."""

    path: Path
    name: str
    text: bytes

    @classmethod
    def parse(cls, given: str) -> "ClassInFile":
        path, _, name = given.rpartition(":")
        if not path.endswith(".py") or not name:
            raise CotsideError(f"{given}: name the file and the class, as in net.py:Net")
        with about(path):
            return cls(Path(path).absolute(), name, Path(path).read_bytes())

    def __call__(self) -> nn.Module:
        return self.load()[0]

    def load(self) -> tuple[nn.Module, list[Path]]:
        """The module, and the files beside this one that it imports."""
        code, known, beside = ModuleType(_MODULE), set(sys.modules), list[Path]()
        code.__file__ = str(self.path)
        sys.modules[_MODULE] = code
        sys.path.insert(0, str(self.path.parent))
        try:
            # A seed that the file sets must not take the place of the run's.
            with blamed("loading the file"), torch.random.fork_rng(devices=[]):
                exec(compile(self.text, self.path, "exec", dont_inherit=True), vars(code))
            return made(self._find(code)), beside
        finally:
            sys.path.remove(str(self.path.parent))
            # They are read anew each time, and another folder may have files of the same names.
            for name in sorted(set(sys.modules) - known):
                if path := self._beside(name):
                    beside.append(path)
                    del sys.modules[name]

    def _find(self, code: ModuleType) -> Any:
        if not hasattr(code, self.name):
            own = [
                name
                for name, each in vars(code).items()
                if isinstance(each, type) and each.__module__ == _MODULE
            ]
            remedy = f"choose from {', '.join(own)}" if own else "define a torch.nn.Module in it"
            raise CotsideError(f"the file has no class {quoted(self.name)}; {remedy}")
        return getattr(code, self.name)

    def _beside(self, name: str) -> Path | None:
        path = Path(vars(sys.modules[name]).get("__file__") or "")
        top = self.path.parent / name.partition(".")[0]
        is_own = path == top.with_suffix(".py") or top in path.parents
        return path if is_own and path.suffix == ".py" else None


def made(maker: Any) -> nn.Module:
    if isinstance(maker, nn.Module):
        raise CotsideError("this is a module already; give its class, as each run makes its own")
    with blamed("making it without arguments"):
        module = maker() if callable(maker) else maker
    if not isinstance(module, nn.Module):
        raise CotsideError("this is not a torch.nn.Module; name a subclass of that")
    return module


@contextmanager
def blamed(task: str, remedy: str = "correct its code") -> Iterator[None]:
    """An error of the user's code becomes one line, with the place where it arose."""
    try:
        yield
    except CotsideError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [
            f for f in frames if not {"torch", "cotside_trainer"} & set(Path(f.filename).parts)
        ]
        theirs = [frame for frame in theirs if not frame.filename.endswith("contextlib.py")]
        place = f" at line {theirs[0].lineno} of {Path(theirs[0].filename).name}" if theirs else ""
        cause = f"{type(error).__name__}{place} ({brief(error)})"
        raise CotsideError(f"{task} raised {cause}; {remedy}") from error


def digest_of(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(each).digest() for each in parts)).hexdigest()[
        :20
    ]


def definition_of(module: nn.Module) -> bytes:
    """Its shapes, its layers' plain settings, and the code of those that are not PyTorch's."""
    shapes = [(name, tuple(each.shape)) for name, each in module.state_dict().items()]
    layers = [(type(each).__name__, _settings(each)) for each in module.modules()]
    kinds = dict.fromkeys(kind for each in module.modules() for kind in type(each).__mro__)
    code = [
        _source(member)
        for kind in kinds
        if kind.__module__.partition(".")[0] not in ("torch", *sys.stdlib_module_names)
        for member in vars(kind).values()
        if isinstance(member, FunctionType)
    ]
    return repr((shapes, layers, code)).encode()


def _settings(layer: nn.Module) -> list[tuple[str, object]]:
    def is_plain(value: object) -> bool:
        if isinstance(value, tuple):
            return all(map(is_plain, value))
        return isinstance(value, int | float | str)

    named = vars(layer).items()
    return sorted((n, v) for n, v in named if n[0] != "_" and n != "training" and is_plain(v))


def _source(function: Callable[..., object]) -> object:
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):  # It was typed at a prompt.
        code = function.__code__
        return (
            code.co_code,
            code.co_names,
            [c for c in code.co_consts if isinstance(c, int | float)],
        )
