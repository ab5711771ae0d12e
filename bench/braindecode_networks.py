"""Train, export and run some of braindecode's networks, each through a wrapper of a few lines.

braindecode is no dependency of cotside. Install it, and run:

    python -m bench.braindecode_networks DATA RECORDING OUT
"""

import sys
import time
from pathlib import Path

from braindecode import models
from torch import nn

import cotside

SFREQ, WINDOW_S = 64, 16
CHANNELS = "F4-C4,C4-O2,F3-C3,C3-O1,T4-C4,C4-Cz,Cz-C3,C3-T3"
SIZES = {"n_chans": 8, "n_outputs": 1, "n_times": SFREQ * WINDOW_S, "sfreq": SFREQ}


class EegNet(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.EEGNet(**SIZES))


class Shallow(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.ShallowFBCSPNet(**SIZES))


class Deep4(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.Deep4Net(**SIZES))


class Conformer(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.EEGConformer(**SIZES))


class AtcNet(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.ATCNet(**SIZES))


class EegTcNet(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.EEGTCNet(**SIZES))


class EegNex(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.EEGNeX(**SIZES))


class SparcNet(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(models.SPARCNet(**SIZES))


NETWORKS = EegNet, Shallow, Deep4, Conformer, AtcNet, EegTcNet, EegNex, SparcNet


def main(data: Path, recording: Path, out: Path) -> None:
    dataset = cotside.load_dataset(data)
    reads = {"sfreq": SFREQ, "window": WINDOW_S, "channels": CHANNELS, "scale": 0.02}
    for network in NETWORKS:
        name, began = network.__name__, time.perf_counter()
        run = cotside.train(f"{__file__}:{name}", dataset, out / name, preset="quick", **reads)
        model = cotside.export(run, out / f"{name}.cotside")
        print(f"{name}, in {time.perf_counter() - began:.0f} s:", cotside.detect(recording, model))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
