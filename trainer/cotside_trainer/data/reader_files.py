"""Tables of seizures that lie side by side, one for each reader."""

import re
from collections.abc import Mapping
from pathlib import Path

from cotside.recording.readers.formats import ENDINGS, ending_of
from cotside.support.files import stem_of

_TABLE_ENDINGS = ".tsv", ".csv", ".txt", ".xlsx"
_NOT_THE_READER = re.compile(
    r"(?i)(?:^|[_. -])(?:events|labels|seizures|annotations|desc|reader|rater|expert)(?=$|[_. -])"
)
_OUR_OWN = "trace", "verdicts", "channels", "electrodes", "partly_read"


def reader_files(stem: str, names: Mapping[str, Path]) -> dict[str, Path]:
    """By reader, those of a folder's files that are named after the stem and a reader.

    ``names`` has the folder's files by their folded names. A file that is named after another
    recording, such as ``night_2.csv`` beside ``night_2.edf``, is that recording's.
    """
    alike = {name: path for name, path in names.items() if name.startswith(stem)}
    stems = {stem_of(path).casefold() for path in alike.values() if ending_of(path) in ENDINGS}
    longer = tuple(each for each in stems if each != stem and not each.endswith("_annotations"))
    found = {}
    for name, path in alike.items():
        rest = path.stem[len(stem) :]
        if not name.endswith(_TABLE_ENDINGS) or name.startswith(longer) or rest[:1].isalnum():
            continue
        reader = _NOT_THE_READER.sub("", rest).strip("_.- ")
        if reader and reader.casefold() not in _OUR_OWN:
            found[reader] = path
    return found
