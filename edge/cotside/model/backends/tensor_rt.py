"""Running a TensorRT engine. Like the engines' builder, this has not yet run on a device."""

import math

import numpy as np

from cotside.model.backends import GRAPH_INPUT, GRAPH_OUTPUT
from cotside.model.backends.cuda import Buffer, gpu
from cotside.model.backends.engines import MAX_CHANNELS, EngineSpec, open_engine
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats


class TensorRtNetwork:
    """Its buffers are allocated once, for the largest input; a larger batch goes in parts."""

    def __init__(self, spec: EngineSpec) -> None:
        self._runtime, self._engine = open_engine(spec)
        self._gpu, self._context = gpu(), self._engine.create_execution_context()
        _check(self._context is not None, "make an execution context")
        most, shape = spec.sizes[-1], tuple(self._engine.get_tensor_shape(GRAPH_INPUT))
        self._largest = (*most, *shape[len(most) :])
        self._input = Buffer(math.prod(self._largest))
        self._output = Buffer(math.prod(self._output_shape(self._largest)))
        for name, buffer in ((GRAPH_INPUT, self._input), (GRAPH_OUTPUT, self._output)):
            _check(self._context.set_tensor_address(name, buffer.address), "take a buffer")

    def __call__(self, inputs: Floats) -> Floats:
        most, *widest = self._largest
        if wide := [n for n, limit in zip(inputs.shape[1:], widest, strict=True) if n > limit]:
            raise CotsideError(
                f"TensorRT's engines take up to {MAX_CHANNELS} channels, not {wide[0]}; "
                "choose a --montage, or use --backend cpu"
            )
        with self._gpu.lock:
            parts = [self._run(inputs[at : at + most]) for at in range(0, len(inputs), most)]
        return np.concatenate(parts)

    def _run(self, inputs: Floats) -> Floats:
        shape = self._output_shape(inputs.shape)
        self._input.host[: inputs.size].reshape(inputs.shape)[:] = inputs
        self._input.upload(inputs.size)
        try:
            _check(self._context.execute_async_v3(int(self._gpu.stream)), "run the engine")
            self._output.download(math.prod(shape))
        finally:  # No copy may be under way when its buffer is next used, or freed.
            self._gpu.call("cudaStreamSynchronize", self._gpu.stream)
        return self._output.host[: math.prod(shape)].reshape(shape).copy()

    def _output_shape(self, input_shape: tuple[int, ...]) -> tuple[int, ...]:
        """Also tells the context what is coming."""
        _check(self._context.set_input_shape(GRAPH_INPUT, input_shape), f"take {input_shape}")
        return tuple(self._context.get_tensor_shape(GRAPH_OUTPUT))


def _check(succeeded: bool, task: str) -> None:
    if not succeeded:
        raise CotsideError(f"TensorRT could not {task}; run cotside doctor, or use --backend cpu")
