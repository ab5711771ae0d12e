"""One graph of a bundle: compiled for cotside's kernels if it can be, else on its backend."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

from cotside.model.backends import CPU, UNCOMPILED
from cotside.model.backends.choice import Graph, open_network
from cotside.model.bundle import TRUNK, Bundle
from cotside.model.compiler.graph_file import GraphFile, UnsupportedError, read_graph
from cotside.model.compiler.operators import trace
from cotside.model.compiler.program import Program
from cotside.model.compiler.tape import Tape, Tensor
from cotside_kernels.arrays import Floats
from cotside_kernels.network.machine import PREFERS_INTEGERS

KERNELS = "cotside's kernels"
# From a function that runs the graph, the tape and one traced item, to that item's output.
Around: TypeAlias = Callable[[Callable[[Tensor], Tensor], Tape, Tensor], Tensor]


def _as_a_batch(graph: Callable[[Tensor], Tensor], _: Tape, item: Tensor) -> Tensor:
    return graph(item[None]).squeeze(0)


class Runner:
    """``refusal`` is why the last size of input was not compiled, if it was not."""

    def __init__(
        self, bundle: Bundle, name: str, backend: str, around: Around = _as_a_batch
    ) -> None:
        self.name, self.refusal = name, ""
        self._bundle, self._backend, self._around = bundle, backend, around
        # Only this network is known to keep its accuracy, since it levels its input.
        self.rounds = PREFERS_INTEGERS and (bundle.manifest.method, name) == ("default", TRUNK)
        self._content = bundle.member(name)
        self._programs: dict[tuple[int, int, int], Program | None] = {}

    @cached_property
    def library(self) -> Graph:
        """The graph as it is, on ONNX Runtime or TensorRT."""
        return open_network(self._bundle, self.name, self._backend)

    @property
    def where(self) -> str:
        if self._backend != CPU:
            return self._backend
        return f"{UNCOMPILED}, because it {self.refusal}" if self.refusal else KERNELS

    def program(self, n_lines: int, n_times: int, n_new: int) -> Program | None:
        """None if the library must run it."""
        if self._backend != CPU:
            return None
        if (size := (n_lines, n_times, n_new)) not in self._programs:
            try:
                self._programs[size] = Program(self._network, *size, rounds=self.rounds)
            except Exception as error:  # If the graph is damaged, the library will say how.
                is_known = isinstance(error, UnsupportedError)
                self.refusal = str(error) if is_known else "uses an operator in an unusual way"
                self._programs[size] = None
        return self._programs[size]

    @cached_property
    def _graph(self) -> GraphFile:
        return read_graph(self._content)

    def _network(self, tape: Tape, item: Tensor) -> Tensor:
        return self._around(lambda batch: trace(self._graph, tape, batch), tape, item)


class CompiledStream:
    """Feeds the spans of one stream to programs, each second once."""

    def __init__(self) -> None:
        self._memory: Floats | None = None

    def __call__(self, program: Program, items: Floats, n_windows: int, follows: bool) -> Floats:
        """``(n_windows, n_items, ...)``, from the whole of a span as ``(n_items, n_lines, n)``."""
        if follows and self._memory is not None:
            return program.push(self._memory, items[..., -n_windows * program.n_new :], n_windows)
        self._memory = program.memory(len(items))
        return program.push(self._memory, items, n_windows)
