"""The named montages, as chains of neighbouring electrodes, left before right."""

from itertools import pairwise

from cotside.recording.electrodes import parse_lead

AUTO = "auto"
AS_RECORDED = "as-recorded"
EXTENDED = "+"  # Ends the name of a montage to which the channels off it were added.

_TEMPORAL = ("Fp1 F7 T3 T5 O1", "Fp2 F8 T4 T6 O2")
_PARASAGITTAL = ("Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2")
_TRANSVERSE = "T3 C3 Cz C4 T4"

CHAINS = {
    "double-banana": (*_TEMPORAL, *_PARASAGITTAL, "Fz Cz Pz"),
    "ansari-17": (*_TEMPORAL, *_PARASAGITTAL, _TRANSVERSE),
    "ansari-13": (*_TEMPORAL, _TRANSVERSE),
    "ansari-9": ("Fp1 T3 O1", "Fp2 T4 O2", "Fp1 C3 O1", "Fp2 C4 O2", _TRANSVERSE),
    "fronto-central": ("F3 C3 O1", "F4 C4 O2", _TRANSVERSE),
    "centro-parietal": ("C3 P3", "C4 P4", "P3 P4"),
}
MONTAGE_CHOICES = (AUTO, *CHAINS, AS_RECORDED)


def pairs_of(name: str) -> list[tuple[str, str]]:
    return [pair for chain in CHAINS[name] for pair in pairwise(chain.split())]


def fixed_channels(montage: str) -> tuple[str, ...]:
    """A fixed montage has no name but its channels, as in ``C3-P3,Fz-Cz``. Others give none."""
    names = tuple(montage.split(","))
    return names if all(map(parse_lead, names)) else ()
