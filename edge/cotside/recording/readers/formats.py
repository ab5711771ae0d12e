"""The formats that are read, by the endings of their files."""

from pathlib import PurePath
from typing import NamedTuple

EDF_ENDINGS = (".edf", ".bdf", ".rec")


class MneFormat(NamedTuple):
    """``reader`` completes the name of MNE's ``read_raw_…``."""

    name: str
    reader: str
    is_tested: bool = True


ANT = MneFormat("ANT Neuro", "ant", is_tested=False)  # It shares its ending with Neuroscan.
MNE_FORMATS = {
    ".vhdr": MneFormat("BrainVision", "brainvision"),
    ".set": MneFormat("EEGLAB", "eeglab"),
    ".fif": MneFormat("FIF", "fif"),
    ".lay": MneFormat("Persyst", "persyst"),
    ".eeg": MneFormat("Nihon Kohden", "nihon"),
    ".data": MneFormat("Nicolet", "nicolet"),
    ".cnt": MneFormat("Neuroscan", "cnt"),
    ".mff": MneFormat("EGI", "egi"),
    ".ns3": MneFormat("Blackrock", "nsx"),
    ".gdf": MneFormat("GDF", "gdf"),
    ".nxe": MneFormat("eXimia", "eximia"),
    ".ahdr": MneFormat("BrainVision V-Amp", "brainvision", is_tested=False),
    ".nedf": MneFormat("NEDF", "nedf", is_tested=False),
    ".mefd": MneFormat("MEF", "mef", is_tested=False),
    ".cdt": MneFormat("Curry", "curry", is_tested=False),
    ".dap": MneFormat("Curry", "curry", is_tested=False),
    ".ds": MneFormat("CTF", "ctf", is_tested=False),
    ".sqd": MneFormat("KIT", "kit", is_tested=False),
    ".con": MneFormat("KIT", "kit", is_tested=False),
}
ZIP, GZIP = ".zip", ".gz"
ENDINGS = (*EDF_ENDINGS, *MNE_FORMATS)


def ending_of(path: PurePath) -> str:
    """In lower case; of what is inside, for a gzipped file."""
    return PurePath(path.name.lower().removesuffix(GZIP)).suffix


def is_packed(path: PurePath) -> bool:
    return any(part.lower().endswith((ZIP, GZIP)) for part in path.parts)
