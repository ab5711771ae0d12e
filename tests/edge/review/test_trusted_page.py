"""In a real browser: no verdict by accident, blindness, the worklist and disputes."""

import signal

import pytest
from playwright.sync_api import expect

import cotside
from cotside.model.loaded import load_bundle
from cotside.review.notes import PLACES
from tests.loud import write_loud
from tests.monitors import PATIENCE_S, wait_for
from tests.readers import TABLET, Reader, command
from tests.reviews import served


@pytest.fixture
def night(tmp_path):
    return write_loud(tmp_path / "in/night.edf", 400, [(40, 220), (300, 340)])


@pytest.fixture
def review(night, loud_model, tmp_path):
    with served(tmp_path / "review", night, model=load_bundle(loud_model)) as review:
        yield review


def test_slips_of_the_hand_at_a_desk(browser, review):
    reader = Reader(browser, review.url, "Ada")
    reader.sees("progress", "0 of 2 judged")
    onset_s = reader.first_s() + 4

    reader.drag(onset_s, onset_s + 3)
    reader.press("c", ("message", "new ends need a verdict"))
    reader.press("j", ("message", "were not kept"))
    assert not review.verdicts()

    reader.press("k")
    reader.drag(onset_s + 6, onset_s + 8)
    reader.press("End")
    reader.press("s", ("message", "out of view"))
    assert not review.verdicts()
    reader.press("a", ("items", "Partly judged"))
    reader.sees("progress", "0 of 2 judged")
    assert review.post("reader", reader="Ada")["recordings"][0]["n_judged"] == 0

    reader.page.click("#items button:has-text('Partly judged')")
    reader.first_s()
    button = reader.page.locator("[data-do=seizure]").bounding_box()
    reader.page.mouse.move(button["x"] + 9, button["y"] + 9)
    for count in (1, 2):  # The next event is on show before the second click.
        reader.page.mouse.down(click_count=count)
        reader.page.mouse.up(click_count=count)
        reader.sees("progress", "1 of 2 judged")
        reader.first_s()
    reader.press("u", ("progress", "2 of 2 judged"))
    assert [step.action for step in review.pool.store.steps(review.key)] == [
        *("artefact", "seizure", "unsure")
    ]
    assert not reader.errors


def test_a_swipe_from_the_edge_turns_the_page_and_cuts_no_seizure(browser, review, night):
    cotside.add_verdicts(review.pool.store.folder, night, "Ada", [(40, 220, "seizure")])
    reader = Reader(browser, review.url, "Ada", **TABLET)
    reader.sees("progress", "1 of 2 judged")
    reader.page.tap("#items button")
    first_s = reader.first_s()
    reader.swipe(first_s + 19.9, first_s + 4.9)
    assert reader.first_s() == pytest.approx(first_s + 15, abs=0.1)
    reader.swipe(first_s + 15.1, first_s + 20.1)
    assert reader.first_s() == pytest.approx(first_s + 10, abs=0.1)
    assert review.verdicts() == [(40, 220, "seizure", "Ada", "own")]


def test_a_dispute_is_shown_and_settled_and_both_verdicts_stay(browser, review, night):
    for name, end_s in (("Ada", 220), ("Bo", 200)):
        verdicts = [(0, 400, "clean"), (40, end_s, "seizure")]
        cotside.add_verdicts(review.pool.store.folder, night, name, verdicts)
    before, reader = review.verdicts(), Reader(browser, review.url, "Cy")
    reader.sees("n-disputes", "1 dispute open")
    reader.press("d", ("chosen", "Dispute"))
    reader.sees("why", "Ada: seizure. Bo: clean.")
    reader.sees("agreed", "Ada and Bo agree on 95% of the 6 min 40 s that both judged")
    reader.sees("agreed", "kappa of 0.90")
    reader.press("s", ("message", "That was the last dispute"))
    assert set(review.verdicts()) == {*before, (200, 220, "seizure", "Cy", "adjudication")}
    summary = review.ask("export", {"": 0}, reader="Cy")[1]["summary"]
    assert summary == "1 seizure confirmed, 3 min in all"
    assert not reader.errors


def test_a_blind_reader_stays_blind_until_they_end_it(browser, review):
    Reader(browser, review.url, "Ada", is_blind=True).press("c", ("totals", "5% read"))
    reader = Reader(browser, review.url, "ada")
    expect(reader.page.locator("#blinded")).to_have_text("Blind")
    reader.page.click("#blinded")
    reader.page.click("#unblinding [value=end]")
    expect(reader.page.locator("#unblinding")).to_be_visible()
    reader.page.check("[name=sure]")
    assert not any("proposals" in each for each in reader.requests)
    reader.page.click("#unblinding [value=end]")
    reader.sees("progress", "0 of 2 judged")
    assert not reader.errors


def test_a_folder_is_carried_on_where_the_reader_was(browser, night, loud_model, tmp_path):
    write_loud(night.with_name("a.edf"), 60, [(20, 40)])
    write_loud(night.with_name("z.edf"), 60)
    night.with_name("broken.edf").write_bytes(b"0" * 999)
    out, model = tmp_path / "review", load_bundle(loud_model)
    with served(out, night.parent, model=model) as review:
        reader = Reader(browser, review.url, "Ada")
        reader.sees("progress", "0 of 1 judged")
        wait_for(lambda: reader.page.title() and len(list(out.glob("review-cache/*.npz"))) == 2)
        reader.press("s", ("progress", "1 of 1 judged"))
        reader.press("r", ("progress", "0 of 2 judged"))
        reader.press("End")
        store = review.pool.store
        wait_for(lambda: reader.page.title() and [*PLACES.read(store).values()][-1].second == 380)
        reader.page.close()
    (report := out / "reviewed/a_report.html").parent.mkdir()
    report.write_text("of a sighted review")
    with command(out, "--model", loud_model) as (process, url):
        reader = Reader(browser, url, "Ada")
        reader.sees("progress", "0 of 2 judged")
        assert reader.first_s() == 380
        reader.press("l", ("worklist-title", "1 of 4 finished, 1 with an error"))
        expect(reader.page.locator("#works tr")).to_contain_text(
            ["broken.edf", "✓ Finished1 of 1", "✎ Begun0 of 2", "z.edfNot begun"]
        )
        reader.page.click("#works button:has-text('z.edf')")
        reader.sees("progress", "No event detected")
        Reader(browser, url, "Bo", is_blind=True).press("c", ("totals", "33% read"))
        process.send_signal(signal.SIGINT)
        assert "seizure" not in process.communicate(timeout=PATIENCE_S)[0]
    assert report.read_text() == "of a sighted review"
    assert not reader.errors
