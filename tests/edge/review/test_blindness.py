"""Blindness is a stored fact, which the server enforces whatever a page asks for."""

import pytest

import cotside
from cotside.review.running import export_all
from tests.edf_files import marked, write
from tests.reviews import served

VERDICT = {"reader": "Ada", "seen": 0, "action": "seizure", "onset_s": 1, "end_s": 9}


@pytest.fixture
def file(tmp_path):
    file = write(tmp_path, marked((3, 12, "seizure")))
    cotside.add_verdicts(tmp_path / "review", file, "Bo", [(3, 15, "seizure"), (15, 20, "unsure")])
    cotside.add_verdicts(tmp_path / "review", file, "Cy", [(3, 15, "artefact")])
    return file


def is_shown_anything(review, **who):
    asked = {"threshold": 0.5, "first_s": 0, "n_seconds": 9, "blind": "false", **who}
    review.analysed()
    shown = [
        *(review.ask(route, **asked)[0] != 403 for route in ("proposals", "evidence")),
        review.ask("export/events.tsv", **asked)[0] != 403,
        review.get("analysis", **asked)["model"],
        review.get("", **asked)["annotations"],
        "probability" in review.get("overview", **asked),
        *(review.get("verdicts", **asked)[name] for name in ("others", "seen")),
    ]
    assert all(shown) or not any(shown), shown
    return all(shown)


def test_it_outlasts_a_restart_and_ends_only_by_a_deliberate_step(file, tmp_path):
    with served(tmp_path / "review", file) as review:
        assert review.post("reader", reader="Ada", is_blind=True)["readers"] == []
    with served(tmp_path / "review", file) as review:
        (work,) = review.post("disputes", reader=" ADA")["recordings"]
        assert (work["n_events"], work["n_disputes"]) == (None, None)
        assert not is_shown_anything(review, reader="ada")
        assert not is_shown_anything(review)
        assert is_shown_anything(review, reader="Bo")
        assert review.ask("verdicts", VERDICT | {"basis": "adjudication"})[0] == 403
        assert review.ask("verdicts", VERDICT | {"basis": "event"})[1]["seen"] == 1
        assert review.ask("verdicts", VERDICT)[0] == 409
        assert review.ask("unblind", {"reader": "Ada"})[0] == 200
        review.post("reader", reader="Ada", is_blind=True)
        assert is_shown_anything(review, reader="Ada")
        review.ask("verdicts", VERDICT | {"onset_s": 20, "end_s": 25}, blind="true")
        assert [each[4] for each in review.verdicts() if each[3] == "Ada"] == ["blind", "own"]
        facts = {each.fact for each in review.pool.store.sight_facts() if each.reader == "ada"}
        assert "unblinded" in facts


def test_who_has_seen_the_model_cannot_give_a_blind_verdict(file, tmp_path):
    with served(tmp_path / "review", file) as review:
        review.get("proposals", threshold=0.5, reader="Ada")
    with served(tmp_path / "review", file, is_blind=True) as review:
        assert review.get("", reader="Ada")["is_blind"] is False
        review.ask("verdicts", VERDICT | {"basis": "blind"})
        assert review.ask("unblind", {"reader": "Ada"})[0] == 422
        with pytest.warns(cotside.CotsideWarning, match="not stored as blind"):
            cotside.add_verdicts(
                tmp_path / "review", file, "ada", [(20, 25, "clean")], basis="blind"
            )
        assert {each[4] for each in review.verdicts()} == {"own"}


def test_a_blind_readers_terminal_is_told_no_result(cli, file, tmp_path):
    cotside.add_verdicts(tmp_path / "review", file, "Ada", [(0, 30, "clean")], basis="blind")
    said = cli("review", tmp_path / "review", "--reader", "Ada", "--export").output
    assert said.endswith("A blind review shows no result.\n")
    assert len(said.splitlines()) == 1


@pytest.mark.parametrize(("signed", "is_told"), [("ada", False), (None, False), ("Bo", True)])
def test_nor_is_it_if_they_opened_no_recording(file, tmp_path, capsys, signed, is_told):
    cotside.add_verdicts(tmp_path / "review", file, "Ada", [(0, 30, "clean")], basis="blind")
    with served(tmp_path / "review", file) as review:
        if signed:
            review.post("reader", reader=signed)
        export_all(review.pool, only_stale=True)
    assert ("disputed" in capsys.readouterr().out) == is_told
