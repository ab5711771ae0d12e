"""A whole review in a real browser."""

import signal

import pytest
from playwright.sync_api import expect

from cotside.labels.verdicts.store import VerdictStore
from cotside.simulation.simulation import Simulation
from tests.browsing import IS_DRAWN
from tests.edf_files import marked, write
from tests.monitors import PATIENCE_S, wait_for
from tests.readers import LEFT, PAGE_S, RIGHT, TABLET, Reader, command
from tests.reviews import MODEL, served

MARKUP = "<img src=x>"


def test_a_whole_review(browser, tmp_path):
    night, out = tmp_path / "night.edf", tmp_path / "review"
    Simulation(240, seed=3, n_seizures=2, artefacts_per_hour=0).write(night)
    other = write(tmp_path, marked((25, None, MARKUP)), name=f"{MARKUP}.edf")
    before = night.read_bytes()

    def stored():
        store = VerdictStore(out)
        return [each[:3] for each in store.verdicts(store.listings()[0].fingerprint)]

    with command(night, other, "--out", out, "--model", MODEL) as (process, url):
        reader = Reader(browser, url, MARKUP)
        page = reader.page
        reader.sees("progress", "0 of 2 judged")
        reader.sees("why", "Probability up to")
        onset_s = reader.first_s() + 4
        assert all(page.locator(f"#{name}").evaluate(IS_DRAWN) for name in ("eeg", "trends"))
        wait_for(lambda: page.title() and any("/evidence" in each for each in reader.requests))

        reader.drag(onset_s, onset_s + 3)
        reader.press("s", ("progress", "1 of 2 judged"))
        assert reader.first_s() > onset_s + 60
        reader.press("a", ("message", "That was the last event"))
        assert [kind for *_, kind in stored()] == ["seizure", "artefact"]
        assert stored()[0][0] == pytest.approx(onset_s + 3, abs=0.11)
        reader.press("z", ("chosen", "no verdict yet"))
        reader.press("u", ("chosen", "Unsure"))
        reader.press("k", ("chosen", "Seizure"))
        reader.drag(stored()[0][0], onset_s + 8)
        reader.sees("message", "Saved the new ends")
        first, second = stored()
        assert first[0] == pytest.approx(onset_s + 8, abs=0.11)

        reader.press("Home", ("clock", "0:00:00"))
        reader.press("Escape", ("chosen", "Nothing"))
        reader.drag(2, 13)
        reader.press("s", ("totals", "2 seizures"))
        reader.press("c", ("clock", "0:00:20"))
        added = [(0, 2, "clean"), (2, 13, "seizure"), (13, 20, "clean")]
        assert stored() == [*added, first, second]

        page.locator("#threshold").fill("0.01")
        reader.sees("progress", "1 of 1 judged")
        page.click("#own-threshold")
        reader.sees("progress", "2 of 2 judged")
        picture = page.locator("#eeg").evaluate("(canvas) => canvas.toDataURL()")
        for name, label in (("montage", "As recorded"), ("gain", "7 µV/mm"), ("low", "LF 5 Hz")):
            page.select_option(f"#{name}", label=label)
            reader.first_s()
            last, picture = picture, page.locator("#eeg").evaluate("(c) => c.toDataURL()")
            assert picture != last
        box = page.locator("#places").bounding_box()
        page.mouse.click(box["x"] + (LEFT + box["width"] - RIGHT) / 2, box["y"] + 20)
        assert reader.first_s() == 110
        page.reload()
        reader.sees("progress", "2 of 2 judged")
        assert reader.first_s() == 110

        reader.press("r", ("n-annotations", "1 annotation"))
        page.click("#n-annotations")
        page.click("#annotations button")
        assert reader.first_s() == 10
        for name in ("annotations", "recording", "signed"):
            reader.sees(name, MARKUP)
        assert reader.fits()
        reader.press("c", ("message", "That was the last page"))
        page.click("#export")
        with page.expect_download() as download:
            page.click("#files a:has-text('SzCORE')")
        assert "10.00\t20.00\tbckg" in download.value.path().read_text()
        page.click("#exporting button")

        process.send_signal(signal.SIGINT)
        assert "night.edf: 2 seizures confirmed" in process.communicate(timeout=PATIENCE_S)[0]
        assert process.returncode == 0
        reader.press("c", ("message", "Not saved: cotside review is not answering"))
    assert "Confirmed burden" in (out / "reviewed/night_report.html").read_text()
    assert night.read_bytes() == before
    assert not reader.errors
    assert not page.locator("img").count()
    assert all(each.startswith(url) for each in reader.requests)


def test_a_blind_reader_on_a_tablet_is_not_overwritten_by_a_second_tab(browser, tmp_path):
    file = write(tmp_path, marked((3, 5, "seizure"), n_seconds=60))
    with served(tmp_path / "review", file) as review:
        reader = Reader(browser, review.url, "script", is_blind=True, **TABLET)
        reader.swipe(15, 5)
        assert reader.first_s() == pytest.approx(10, abs=0.1)
        reader.page.tap("[data-do=mark]")
        reader.swipe(10 + 2 * PAGE_S / 3, 28)
        reader.page.tap("[data-do=seizure]")
        reader.sees("totals", "1 seizure")
        ((onset_s, end_s, *rest),) = review.verdicts()
        assert (onset_s, end_s) == pytest.approx((16.7, 28), abs=0.2)
        assert rest == ["seizure", "script", "blind"]
        for name in ("proposing", "annotated", "export"):
            expect(reader.page.locator(f"#{name}")).to_be_hidden()
        assert reader.fits()

        elsewhere = {"reader": "Script", "seen": 1, "action": "unsure"}
        review.ask("verdicts", elsewhere | {"onset_s": onset_s, "end_s": end_s})
        reader.page.tap("[data-do=artefact]")
        reader.sees("message", "Not saved: script has just judged that stretch on another page")
        reader.sees("chosen", "Unsure")
        reader.page.tap("[data-do=withdraw]")
        reader.sees("totals", "0% read")
        assert not review.verdicts()
    assert not reader.errors
    assert not any("proposals" in each or "evidence" in each for each in reader.requests)


def test_a_sparse_short_recording_is_not_called_clear_and_its_montage_stays_behind(
    browser, tmp_path
):
    full = tmp_path / "full.edf"
    Simulation(20).write(full)
    with served(tmp_path / "review", write(tmp_path), full) as review:
        reader = Reader(browser, review.url, "script")
        reader.sees("progress", "Nothing could be evaluated")
        reader.press("r")
        expect(reader.page.locator("#montage option:checked")).to_have_text("Double banana")
