from cotside_kernels.source_digest import source_digest


def test_it_follows_the_code_and_not_its_place(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for name, text in ("one", b"a = 1\n"), ("moved", b"a = 1\r\n"), ("edited", b"a = 2\n"):
        (tmp_path / name / "deep").mkdir(parents=True)
        (tmp_path / name / "deep/code.py").write_bytes(text)
    one, moved, edited, absent = map(source_digest, ("one", "moved", "edited", "absent"))
    assert one == moved
    assert len({one, edited, absent}) == 3
