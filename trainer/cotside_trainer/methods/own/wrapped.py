"""A user's module as a ``Network``: in PyTorch, what ``cotside.model.wired`` does at the cot."""

import copy
import io

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from cotside.conditioning.settings import FrontEndSettings
from cotside.model.wiring import Wiring
from cotside.support.errors import CotsideError, about
from cotside_kernels.arrays import Floats
from cotside_trainer.method.network import Network, Size
from cotside_trainer.methods.own.loading import blamed
from cotside_trainer.methods.own.stored import GRAPH, TRIAL
from cotside_trainer.methods.own.tracing import traced
from cotside_trainer.methods.own.trials import check_network, ends_in, trial_windows

_LEAST_SHARE = 1e-12
_RESHAPES = ("View", "Reshape", "Squeeze", "Unsqueeze", "Select", "Slice", "Alias", "Clone")


class Wrapped(Network):
    """Its one feature is the log odds. Errors begin with its ``title``."""

    def __init__(
        self, module: nn.Module, front_end: FrontEndSettings, wiring: Wiring, title: str
    ) -> None:
        super().__init__(Size(front_end.sfreq or 0, 0))
        self.module, self._front_end, self._wiring, self._title = module, front_end, wiring, title
        self.is_by_channel = wiring.is_by_channel
        if any(map(nn.parameter.is_lazy, module.parameters())):
            self._try(self._rows(torch.from_numpy(trial_windows(front_end)[0][:, 0])).numpy())

    def features(self, windows: Tensor) -> Tensor:
        wiring, outputs = self._wiring, self._run(self._rows(windows))
        outputs, column = outputs.reshape(len(outputs) if outputs.ndim else 1, -1), wiring.column
        if wiring.gives_probability:
            if column is None:
                outputs, column = torch.cat([1 - outputs, outputs], dim=1), 1
            outputs = outputs.clamp(min=_LEAST_SHARE).log()
        scores = outputs[:, column or 0]
        if column is not None:
            others = torch.cat([outputs[:, :column], outputs[:, column + 1 :]], dim=1)
            scores = scores - others.logsumexp(dim=1)
        return _pooled(scores.reshape(len(windows), -1), wiring.pool)

    def classify(self, features: Tensor) -> Tensor:
        return features[:, 0]

    def lay_out_for_speed(self) -> None:
        """Not for this one: its ``view`` would fail on another layout."""

    def check(self) -> None:
        """Whether it can be run, trained and exported. This changes its running statistics."""
        with about(self._title):
            check_network(self._try, self._front_end, self._wiring)
            windows = torch.from_numpy(trial_windows(self._front_end)[0][:, 0])
            with torch.enable_grad():
                layer = _last_layer(self.eval()._run(self._rows(windows)))
            if not self._wiring.gives_probability and layer in ("sigmoid", "softmax"):
                raise ends_in(layer)
            self.run_files()
            if self.stages():
                with blamed("a step of training"), torch.enable_grad():
                    torch.autograd.backward(self.train()(windows).sum())

    def run_files(self) -> dict[str, bytes]:
        """The graph, so that export runs no code of the user's, and what PyTorch gave."""
        on_cpu = self if _is_on_cpu(self) else copy.deepcopy(self).cpu()
        trials = trial_windows(self._front_end)
        with torch.no_grad():
            expected = [on_cpu.eval().features(torch.tensor(each[:, 0])).numpy() for each in trials]
        with about(self._title):
            graph = traced(on_cpu.module, self._front_end, self._wiring, trials, expected)
        np.savez(trial := io.BytesIO(), windows=trials[0], log_odds=expected[0])
        return {GRAPH: graph, TRIAL: trial.getvalue()}

    def _rows(self, windows: Tensor) -> Tensor:
        return windows.flatten(0, 1).unsqueeze(1) if self._wiring.is_by_channel else windows

    def _run(self, rows: Tensor) -> Tensor:
        clip_uv, is_training = self._wiring.clip_uv, self.module.training
        rows = (rows.clamp(-clip_uv, clip_uv) if clip_uv else rows) * self._wiring.scale
        task = f"an input of the shape {tuple(rows.shape)}"
        with about(self._title), blamed(task, "check --sfreq, --window and --channels"):
            # A window with an unusual number of channels comes alone, and has no batch statistics.
            if is_alone := is_training and len(rows) == 1:
                self.module.eval()
            outputs = self.module(rows.contiguous())
            if is_alone:
                self.module.train()
            if not isinstance(outputs, Tensor):
                raise CotsideError(f"it gives a {type(outputs).__name__}; return one tensor")
        return outputs.float()

    @torch.no_grad()
    def _try(self, rows: Floats) -> Floats:
        return np.atleast_1d(self.eval()._run(torch.tensor(rows)).numpy())


def _pooled(scores: Tensor, pool: str) -> Tensor:
    if pool == "max" or scores.shape[1] == 1:
        return scores.amax(dim=1, keepdim=True)
    if pool == "soft":
        return (scores.softmax(dim=1) * scores).sum(dim=1, keepdim=True)
    yes, no = (functional.logsigmoid(s).logsumexp(dim=1, keepdim=True) for s in (scores, -scores))
    return yes - no


def _last_layer(outputs: Tensor) -> str:
    """In lower case, such as ``sigmoid``. Changes of shape do not count."""
    step = outputs.grad_fn
    while step and step.name().startswith(_RESHAPES):
        step = step.next_functions[0][0]
    return step.name().partition("Backward")[0].lower() if step else ""


def _is_on_cpu(network: nn.Module) -> bool:
    return all(each.is_cpu for each in network.state_dict().values())
