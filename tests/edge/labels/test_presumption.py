"""Tables whose rows could be taken for seizures, or lost, with nothing to say so."""

import pytest

from cotside import CotsideError
from cotside.labels.options import LabelOptions
from cotside.labels.reader import read_label_file


def labels_of(tmp_path, rows):
    path = tmp_path / "night.csv"
    path.write_text(rows.replace("|", "\n"))
    (reading,) = read_label_file(path, LabelOptions()).recordings.values()
    return reading(None)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("start,end|60,80|40,60|20,40|0,20", "like epochs"),
        ("start,end|0,25|25,50|50,75|75,90", "like epochs"),
        ("start,end,confidence|0,30,0.01|30,60,0.9|60,90,0.02", "like epochs"),
        ("onset,duration,trigger|1,2,11|30,30,12", "which rows are seizures"),
        ("onset,duration,marker|1,2,S1|30,30,S2", "which rows are seizures"),
        ("onset,duration,sleep stage|0,30,QS|40,40,AS", "which rows are seizures"),
        ("start,end,rater A|0,10,no|30,60,yes", "which rows are seizures"),
        ("start,end,A,B|0,30,bckg,seizure|40,60,seizure,seizure", 'but "B" has "seizure"'),
        ("10,20|30,60|start,end", "line 1 has times but lies above the header"),
        ("start,end,type|30,60,sz_free", "cannot tell whether"),
        ("start,end,type|30,60,fit with movement artefact", "cannot tell whether"),
        ("start,end,type|30,60,noted seizure artefact", "cannot tell whether"),
    ],
)
def test_it_is_a_question(tmp_path, rows, cause):
    with pytest.raises(CotsideError, match=cause):
        labels_of(tmp_path, rows)


@pytest.mark.parametrize(
    "rows",
    [
        "start,end,seizure|0,20,00|20,60,01|60,90,00",
        "start,end,seizure|0,20,0.00|20,60,1.00|60,90,0.00",
        "start,end,label|60,80,bckg|40,60,seiz|20,40,seiz|0,20,bckg",
        "time,seizure|60,0|40,1|20,1|0,0",
        "start,end,duration|20,+40,40",
    ],
)
def test_it_is_one_seizure(tmp_path, rows):
    assert list(labels_of(tmp_path, rows).experts.values()) == [((20, 60),)]


def test_a_type_outranks_a_description_but_not_silently(tmp_path):
    found = labels_of(tmp_path, "start,end,type,description|0,10,seizure,artefact")
    assert 'but "description" has "artefact"' in found.notes[0]
