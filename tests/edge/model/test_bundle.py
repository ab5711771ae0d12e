import struct

import numpy as np
import pytest

import cotside
from cotside.model.bundle import DEFAULT_BUNDLE
from cotside.model.loaded import load_bundle
from cotside.support.stored import decode_array, encode_array
from tests.bundles import repack, unpack


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ward.cotside"


def refused(path, cause):
    with pytest.raises(cotside.CotsideError, match=rf"^{path}: .*{cause}.*; "):
        cotside.load_model(path)


def test_a_repacked_bundle_is_the_same_model(path, model):
    assert load_bundle(repack(path, *unpack())).fingerprint == model.fingerprint


def test_a_newer_format_is_refused_before_anything_else_is_read(path):
    refused(repack(path, {"format_version": 99}, {}), "format version 99, from a newer cotside")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": "1"}, "no format_version"),
        ({"events": {"threshold": 7}}, "threshold is 7"),
        ({"front_end": None}, "front_end"),
        ({"head": "oracle"}, 'no part "oracle"'),
    ],
)
def test_a_wrong_manifest_is_refused(path, change, cause):
    manifest, members = unpack()
    refused(repack(path, manifest | change, members), cause)


@pytest.mark.parametrize(("window_s", "cause"), [(10**9, "from 1 to 600"), (77, "stated window")])
def test_a_window_that_the_model_was_not_made_for_is_refused(path, window_s, cause):
    manifest, members = unpack()
    manifest["front_end"]["window_s"] = window_s
    refused(repack(path, manifest, members), cause)


@pytest.mark.parametrize("name", [name for name in unpack()[1] if name != "weights.npy"])
def test_a_changed_or_missing_member_is_refused(path, name):
    manifest, members = unpack()
    refused(repack(path, manifest, members | {name: members[name] + b"!"}, sign=False), "checksum")
    refused(repack(path, manifest, members | {name: b"junk"}), "damaged")
    del members[name]
    refused(repack(path, manifest, members, sign=False), "is missing")
    if name != "channel-shifts.npy":  # Earlier bundles lack it.
        refused(repack(path, manifest, members), "is missing")


@pytest.mark.parametrize("name", ["reference/features.npy", "reference/probability.npy"])
def test_a_model_that_does_not_reproduce_its_reference_is_refused(path, name):
    manifest, members = unpack()
    members[name] = encode_array(decode_array(members[name]) + np.float32(0.05))
    refused(repack(path, manifest, members), "does not reproduce")


def test_a_cut_or_foreign_file_is_refused(path, tmp_path):
    path.write_bytes(DEFAULT_BUNDLE.read_bytes()[:-500])
    refused(path, "damaged")
    path.write_text("weights")
    refused(path, "not a cotside model")
    refused(tmp_path, "is a folder")
    refused(tmp_path / "absent", "no such file")


@pytest.mark.parametrize(("size", "cause"), [(2**31, "over the limit"), (2**28, "claims more")])
def test_sizes_that_a_bundle_only_claims_are_refused(path, size, cause):
    content = bytearray(DEFAULT_BUNDLE.read_bytes())
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, size)
    path.write_bytes(content)
    refused(path, cause)


def test_an_array_cannot_claim_more_than_its_bytes_or_hold_a_pickle(tmp_path):
    with pytest.raises(ValueError, match="malformed"):
        decode_array(encode_array(np.zeros(4)).replace(b"(4,), }         ", b"(4000000000,), }"))
    np.save(tmp_path / "objects.npy", np.array([{}]))
    with pytest.raises(ValueError, match="malformed"):
        decode_array((tmp_path / "objects.npy").read_bytes())
