"""Point marks, what makes a row a seizure, and times that are written in unusual ways."""

import datetime as dt

import pytest

from cotside import CotsideError
from cotside.labels.labels import Target
from cotside.labels.options import LabelOptions
from cotside.labels.reader import read_label_file
from tests.edf_files import annotation_signal, marked, write

NIGHT = Target("night.edf", 7200, dt.datetime(2024, 3, 14, 23, 30))


@pytest.fixture
def seizures(tmp_path):
    def read(content, name="night.csv", target=NIGHT, **options):
        path = write(tmp_path, content if isinstance(content, bytes) else content.encode(), name)
        return list(
            *read_label_file(path, LabelOptions(**options)).labels_for(target).experts.values()
        )

    return read


def epochs(header, row, values=(0, 0, 1, 1, 0, 1)):
    lines = (row.format(a=10 * k, b=10 * k + 10, v=value) for k, value in enumerate(values))
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    "table",
    [
        "onset,duration,type\n5,0.0039,seizure",
        "start,end,type\n5,5.004,seizure",
        "start,end,type\n0:00:05.000,0:00:05.016,seizure",
    ],
)
def test_a_mark_of_one_sample_is_a_point_in_a_table(seizures, table):
    with pytest.raises(CotsideError, match="has no end"):
        seizures(table)


def test_and_among_annotations(tmp_path):
    path = write(tmp_path, marked((5, 0.004, "seizure"), (20, 0.004, "seizure end")))
    labels = read_label_file(path, LabelOptions()).labels_for(Target("night.edf", 30))
    assert list(*labels.experts.values()) == [(5, 20)]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("onset,duration,HED\n1,2,Eye-blink-artifact\n5,20,Epileptic-seizure", (5, 25)),
        ("onset,duration,begsample,endsample,offset,trial_type\n5,20,641,3200,0,seizure", (5, 25)),
        ("start,stop\n30,+35", (30, 65)),
        ("start,stop\n+30,+35", (30, 35)),
        ("time,event\n23:31:00,seizure end\n23:30:30,seizure start", (30, 60)),
        ("time,event\n00:00:10,seizure end\n23:59:50,seizure start", (1790, 1810)),
    ],
)
def test_an_ordinary_table_is_read(seizures, table, expected):
    assert seizures(table) == [expected]


@pytest.mark.parametrize(
    "table",
    [
        epochs("start,end,seizure", "{a},{b},{v}"),
        epochs("time,seizure", "{a},{v}"),
        epochs("onset,label", "{a},{v}", "bckg bckg sz sz bckg sz".split()),
    ],
)
def test_a_row_for_each_epoch_is_an_ordinary_table(seizures, table):
    assert seizures(table) == [(20, 40), (50, 60)]


@pytest.mark.parametrize(
    ("table", "label", "expected"),
    [
        ("start,end,Kategorie\n1,3,Blinzeln\n5,25,Muster", "Muster", [(5, 25)]),
        ("start,end,y\n1,3,0\n5,25,1", "1", [(5, 25)]),
        (epochs("start,end,stage", "{a},{b},{v}", "AABBAB"), "B", [(20, 40), (50, 60)]),
    ],
)
def test_rows_are_seizures_only_if_something_says_so(seizures, table, label, expected):
    with pytest.raises(CotsideError, match="cannot tell which rows are seizures"):
        seizures(table)
    assert seizures(table, seizure_labels=(label,)) == expected
    assert seizures(f"seizure {table}") != expected


def test_bare_epochs_are_no_list_of_seizures(seizures):
    with pytest.raises(CotsideError, match="like epochs"):
        seizures(epochs("start,end", "{a},{b}"))


@pytest.mark.parametrize(
    ("word", "page"), [("приступ", "cp1251"), ("発作", "cp932"), ("κρίση", "cp1253")]
)
def test_a_label_is_found_in_another_code_page(seizures, word, page):
    table = f"start;end;type\n30;60;{word}\n70;80;feed\n".encode(page)
    assert seizures(table, seizure_labels=(word,)) == [(30, 60)]


def test_an_undated_file_of_marks_goes_by_the_time_of_day(tmp_path):
    contents = [annotation_signal([b"+0\x14\x14\0+10\x1530\x14seizure\x14\0"])]
    path = write(tmp_path, contents, date="01.01.85", time="10.00.20")
    labels = read_label_file(path, LabelOptions()).labels_for(Target("x.edf", 90, dt.time(10)))
    assert list(*labels.experts.values()) == [(30, 60)]
    assert "+20 s" in labels.notes[0]
