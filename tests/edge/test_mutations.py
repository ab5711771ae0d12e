"""Whatever is done to a file, the result is data or our own error."""

import gzip
import io
import zipfile
from contextlib import suppress

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cotside
from cotside.labels.labels import Target
from cotside.labels.options import LabelOptions
from cotside.labels.reader import read_label_file
from cotside.model.bundle import DEFAULT_BUNDLE
from cotside.recording.edf.reader import EdfFile
from cotside.recording.readers.finding import survey
from cotside.results.findings import analyse
from cotside.support.errors import CotsideError
from tests.bundles import repack, unpack
from tests.edf_files import annotation_signal, edf_bytes, marked, read, signals, stamps, write
from tests.edge.labels.test_data_set_labels import MARKS, SUMMARY, write_matlab
from tests.edge.labels.test_texts import SIENA
from tests.edge.labels.test_typed_tables import NIGHT

WORDS = [b"", b"0", b"-1", b"99999999", b"1e99", b"1e-99", b"nan", b"inf", b"0.001", b"\xff\xfe"]
WORDS += [
    b"\0",
    b"\x14",
    b"\x15",
    b"+",
    b",",
    b";",
    b'"',
    b"\n",
    b":",
    b".",
    b"-",
    b"24:61",
    b"\xc2\xb2",
]
PIECES = st.sampled_from(WORDS) | st.binary(max_size=6)
TABLES = [
    b"start,end,type\n12.5,40,sz\n100,130,bckg\n",
    b"Date;Start;End;Duration (min)\n14.03.2024;23:59:30;00:01:00;1,5\n",
    b"file\tonset\tduration\trecordingDuration\nnight\t0:10\t1:30\t7200\n",
    b"1,2,3\n0,1,0\n1,1,0\n1,,1\n",
    SUMMARY.encode(),
    b"Time,Event,Comment\n5,sz start,\n7,feed,x\n25,sz end,artefact\n",
    b"# orig_time : 2024-03-14 23:30:01\n# onset, duration, description\n5,20,sz\n",
    b"version = tse_v1.0.0\n0 5 bckg 1\n5 25 fnsz 1\n",
    SIENA.encode(),
]


def mutated(content, places=None, keep_length=False):
    """The content is passed as a function, which keeps it out of Hypothesis's reports."""
    return _mutated(lambda: content, places, keep_length)


@st.composite
def _mutated(draw, original, places, keep_length):
    content = bytearray(original())
    for _ in range(draw(st.integers(1, 4))):
        at, piece = draw(st.integers(0, len(content)) if places is None else places), draw(PIECES)
        if keep_length:
            piece = piece.ljust(8) if draw(st.booleans()) else piece
        content[at : at + (len(piece) if keep_length else draw(st.integers(0, 4)))] = piece
    return bytes(content[: draw(st.none() | st.none() | st.integers(0, len(content)))])


def use_labels(path):
    with suppress(CotsideError):
        file = read_label_file(path, LabelOptions())
        for name in file.recordings:
            with suppress(CotsideError):
                labels = file.labels_for(Target(name, NIGHT.duration_s, NIGHT.start))
                assert set(labels.per_second(7200, LabelOptions()).tolist()) <= {-1, 0, 1}


HEADER_FIELDS = st.sampled_from([0, 168, 176, 184, 236, 244, 252]) | st.sampled_from(
    [*range(256, 336, 16), *range(736, 936, 8), *range(1336, 1376, 8)]
)
RECORDING = edf_bytes([annotation_signal(stamps(range(10))), *signals()])


@given(content=mutated(RECORDING, HEADER_FIELDS, keep_length=True))
def test_headers(tmp_path, model, cli, content):
    path = write(tmp_path, content)
    assert cli("info", path).exit_code in (0, 1)
    with suppress(CotsideError):
        recording = read(path)
        assert len(analyse(recording, model).trace) == recording.n_seconds


@given(
    entry=mutated(b"+3\x14\x14\0+3.5\x152\x14sz\x14\0+6\x14seizure start\x14\0+9\x14sz end\x14\0")
)
def test_annotation_lists(tmp_path, entry):
    records = stamps(range(10))
    records[3] = entry
    path = write(tmp_path, [*signals(), annotation_signal(records)])
    with suppress(CotsideError):
        assert all(np.isfinite(each.onset_s) for each in EdfFile(path).annotations())
    use_labels(path)


@given(content=st.sampled_from(TABLES).flatmap(mutated))
def test_label_tables(tmp_path, cli, content):
    path = write(tmp_path, content, "labels.csv")
    use_labels(path)
    assert cli("info", path).exit_code in (0, 1)


@given(choices=st.data(), compress=st.booleans())
def test_matlab_files(tmp_path, choices, compress):
    path = tmp_path / "labels.mat"
    write_matlab(path, [MARKS.astype("u1")] * 2, compress)
    places = st.integers(124, path.stat().st_size)
    path.write_bytes(choices.draw(mutated(path.read_bytes(), places, keep_length=True)))
    use_labels(path)


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.edf"), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


SHORT = edf_bytes(signals(["C3"], 128))
PACKED = {"a.zip": zipped(SHORT), "a.edf.gz": gzip.compress(SHORT, mtime=0)}


@given(choices=st.data(), name=st.sampled_from(sorted(PACKED)))
def test_packed_recordings(tmp_path, choices, name):
    with suppress(CotsideError):
        path = write(tmp_path, choices.draw(mutated(PACKED[name], keep_length=True)), name)
        assert read(path).duration_s == 1


def use_model(path):
    with suppress(CotsideError):
        assert 0 < cotside.load_model(path).threshold <= 1


BUNDLE = DEFAULT_BUNDLE.read_bytes()
ZIP_HEADERS = st.integers(0, 60) | st.integers(len(BUNDLE) - 520, len(BUNDLE))


@given(content=mutated(BUNDLE, ZIP_HEADERS, keep_length=True))
def test_bundles(tmp_path, content):
    use_model(write(tmp_path, content, "m.cotside"))


@given(choices=st.data())
def test_bundle_members_under_valid_checksums(tmp_path, choices):
    manifest, members = unpack()
    name = choices.draw(st.sampled_from(sorted(members)))
    members[name] = choices.draw(mutated(members[name], st.integers(0, 400), keep_length=True))
    use_model(repack(tmp_path / "m.cotside", manifest, members))


@given(choices=st.data(), value=st.none() | st.integers() | st.floats() | st.text() | st.just([]))
def test_manifests(tmp_path, choices, value):
    manifest, members = unpack()
    part = choices.draw(st.sampled_from([manifest, manifest["front_end"], manifest["events"]]))
    part[choices.draw(st.sampled_from(sorted(part)))] = value
    use_model(repack(tmp_path / "m.cotside", manifest, members))


def with_one_damaged_byte(content, stop=None):
    def damaged(at, byte):
        return content[:at] + bytes([byte]) + content[at + 1 :]

    likely = st.sampled_from(b"\0\xff\x14\x15 -+.,:=[]\"'eE09\n\t") | st.integers(0, 255)
    return st.builds(damaged, st.integers(0, (stop or len(content)) - 1), likely)


ANNOTATED = edf_bytes(marked((1, 1, "seizure"), (2, None, "boundary"), n_seconds=4)[::-1][:3])


@given(content=with_one_damaged_byte(ANNOTATED, 1024 + 40))
def test_any_one_byte_of_a_header_or_its_first_annotations(tmp_path, cli, content):
    path = write(tmp_path, content)
    assert cli("info", path, "--labels", path).exit_code in (0, 1)


TYPED = {
    "map.csv": (b"label,electrode\nC3,C4\n#2,-\nP4,C3-P3\n", "--channel-map"),
    "night_channels.tsv": (b"name\ttype\tunits\treference\tstatus\nC3\tEEG\tuV\tP3\tgood\n", None),
    "a.csv": (b"time,seizure\n0,0\n2,1\n4,1\n6,0\n", "--labels"),
    "b.csv": (
        b"Date;Time;Event;Reader\n15.03.24;00:00:01;sz end;A\n14.03.24;23:59:57;sz start;A\n",
        "--labels",
    ),
}


@given(choices=st.data(), name=st.sampled_from(sorted(TYPED)))
def test_channel_maps_and_other_typed_tables(tmp_path, cli, choices, name):
    content, flag = TYPED[name]
    table = write(tmp_path, choices.draw(with_one_damaged_byte(content) | mutated(content)), name)
    assert cli("info", write(tmp_path), *(flag, table) * bool(flag)).exit_code in (0, 1)
    table.unlink()


@given(choices=st.data(), name=st.sampled_from(["a.vhdr", "a.vmrk", "a.lay", "a.head"]))
def test_the_headers_of_other_formats(tmp_path, choices, name):
    from tests import other_formats

    writer, ending = {
        "a.lay": (other_formats.persyst, ".lay"),
        "a.head": (other_formats.nicolet, ".data"),
    }.get(name, (other_formats.brainvision, ".vhdr"))
    path = writer(tmp_path / f"a{ending}")
    write(tmp_path, choices.draw(with_one_damaged_byte((tmp_path / name).read_bytes())), name)
    with suppress(CotsideError):
        assert survey(tmp_path).recordings
        assert all(np.isfinite(each.onset_s) for each in read(path).reader.annotations())


@given(choices=st.data())
def test_any_one_byte_of_a_manifest(tmp_path, choices):
    path = tmp_path / "m.cotside"
    with zipfile.ZipFile(DEFAULT_BUNDLE) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content, is_manifest = source.read(name), name == "manifest.json"
            target.writestr(
                name, choices.draw(with_one_damaged_byte(content, 900)) if is_manifest else content
            )
    use_model(path)
