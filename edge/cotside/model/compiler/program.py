"""A graph that has been compiled for inputs of one size."""

from collections.abc import Callable

import numpy as np

from cotside.model.compiler.layout import MemoryPlan
from cotside.model.compiler.sliding import plan
from cotside.model.compiler.tape import Tape, Tensor
from cotside_kernels.arrays import Floats, aligned
from cotside_kernels.network.machine import run
from cotside_kernels.network.tiles import ROWS

_VALUES_AT_ONCE = 2**17  # Of all items' memory together, which then stays in the cache.


class Program:
    """Takes items of ``(n_lines, n_times)``. A stream moves each on by ``n_new`` at a time.

    ``network`` traces one item. If it ``rounds``, wide layers work in 16-bit integers, which
    errs by about one part in 5,000. Threads may share a program.
    """

    def __init__(
        self,
        network: Callable[[Tape, Tensor], Tensor],
        n_lines: int,
        n_times: int,
        n_new: int,
        *,
        rounds: bool = False,
    ) -> None:
        tape = Tape(n_lines, n_times)
        output = network(tape, tape.input)
        layout = MemoryPlan(plan(tape, output, n_new), tape.n_values, rounds=rounds)
        self.multiply_adds = layout.multiply_adds
        self._size, self._constants = layout.size, layout.constants
        self._shape, self.n_new, self._item_shape = output.shape, n_new, (n_lines, n_times)
        self._spare: dict[int, Floats] = {}  # The last call's memory, unless a thread has taken it.
        weights = aligned(layout.weights.shape, np.float32)
        weights[:] = layout.weights
        self._code = layout.steps, layout.table, weights, layout.addresses[output.ravel()]

    def __call__(self, items: Floats) -> Floats:
        """The output of each of ``(n_items, n_lines, n_times)``, which are unrelated."""
        step = _VALUES_AT_ONCE // self._size
        step = min(step - step % ROWS if step > ROWS else max(step, 1), len(items))
        memory = self._spare.pop(step, None)
        memory = self.memory(step) if memory is None else memory
        parts = [
            self.push(memory, items[at : at + step], 1)[0] for at in range(0, len(items), step)
        ]
        self._spare = {step: memory}
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def memory(self, n_items: int) -> Floats:
        memory = aligned((n_items, self._size), np.float32)
        memory[:, : len(self._constants)] = self._constants
        return memory

    def push(self, memory: Floats, items: Floats, n_outputs: int) -> Floats:
        """``(n_outputs, n_items, ...)``, of the last windows. The items go on in ``memory``."""
        if len(items) > len(memory) or items.shape[1] != self._item_shape[0]:
            raise ValueError(f"a program for {self._item_shape} cannot take {items.shape}")
        out = np.empty((n_outputs, len(items), len(self._code[3])), np.float32)
        run(*self._code, memory, np.array(items, np.float32, order="C"), self.n_new, out)
        return out.reshape(*out.shape[:2], *self._shape)
