"""The page in a real browser."""

import signal
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import cotside
from cotside.labels.verdicts.store import VerdictStore
from tests.browsing import COUNT_TONES, IS_DRAWN
from tests.cots import NAMES, SFREQ
from tests.monitors import Monitor, query, wait_for

TOKEN = "only-for-this-test"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
ONE_WAKE_LOCK = """
navigator.wakeLock.request = async () => {
  if (window.lock) throw new DOMException("The battery is low.", "NotAllowedError");
  return (window.lock = { released: false });
};
"""


def test_it_shows_an_alarm_acknowledges_it_and_sees_the_server_vanish(
    browser, simulated_file, tmp_path
):
    page = browser.new_page(viewport={"width": 1024, "height": 768})
    errors, requests, state = [], [], page.locator("#state")
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.add_init_script(COUNT_TONES + ONE_WAKE_LOCK)
    words = "--replay", simulated_file, "--out", tmp_path, "--speed", 30, "--hold", "--token", TOKEN
    with Monitor(*words) as monitor:
        page.goto(f"{monitor.url}?token={TOKEN}")
        assert page.url == monitor.url
        expect(state).to_have_text("MONITORING")
        page.click("#state")
        wait_for(lambda: "cotside_page_listening 1.0" in monitor.ask("metrics", **BEARER)[1])
        expect(page.locator("#awake")).to_be_hidden()
        page.evaluate("window.lock.released = true")
        expect(page.locator("#awake")).to_be_visible()
        expect(state).to_have_text("SEIZURE")
        expect(page.locator("#messages .new")).to_contain_text("Possible seizure")
        assert page.evaluate("window.tones") > 0
        page.click("#acknowledge")
        expect(page.locator("#acknowledge")).to_be_hidden()
        monitor.awaited(kind="seizure", state="acknowledged")
        assert query(tmp_path, "SELECT acknowledged > 0 FROM alarms") == [(1,)]

        expect(state).to_have_text("ENDED")
        page.reload()
        page.click("#events button")
        expect(page.locator("#drawing .involved").first).to_be_visible()
        page.fill("#reader", "<b>script</b>")
        for word in ("Artefact", "Seizure"):
            page.click(f"#verdict button:text-is('{word}')")
            expect(page.locator("#verdict-given")).to_have_text(f"{word} (<b>script</b>)")
        wait_for(lambda: "On review: 1 seizure" in (tmp_path / "night_report.html").read_text())
        page.click("#close")
        expect(page.locator("#events .judged")).to_have_text("Seizure (<b>script</b>)")
        page.wait_for_timeout(1000)
        assert all(page.locator(name).evaluate(IS_DRAWN) for name in ("#eeg", "#trend"))
        for width, height in ((1024, 768), (768, 1024)):
            page.set_viewport_size({"width": width, "height": height})
            size = page.locator("html").evaluate("(page) => [page.scrollWidth, page.scrollHeight]")
            assert size == [width, height]

        monitor.process.send_signal(signal.SIGSTOP)
        expect(state).to_have_text("DISCONNECTED")
        monitor.process.send_signal(signal.SIGCONT)
        expect(state).to_have_text("ENDED")

        page.click("#new-patient")
        page.click("#change-cancel")
        assert not (tmp_path / "monitor.closing").exists()
        page.click("#new-patient")
        page.click("#change-confirm")
        expect(page.locator("#events button")).to_have_count(0)
        expect(page.locator("#reader")).to_have_value("")
        closed = monitor.awaited(type="closed")
        assert "1 possible seizure" in closed["summary"]
        report = Path(closed["folder"], "night_report.html").read_text()
        assert "On review: 1 seizure confirmed" in report
        assert not (tmp_path / "review.sqlite").exists()
        monitor.process.terminate()
        expect(page.locator("#acknowledge")).to_be_visible()
    expect(state).to_have_text("DISCONNECTED")
    expect(page.locator("#acknowledge")).to_have_text("Silence")
    assert not errors
    assert all(url.startswith(monitor.url) for url in requests)


def test_on_an_upright_tablet_no_verdict_is_given_by_accident(browser, loud_model, tmp_path):
    sizes = np.repeat([10, 60, 10, 60, 10], 25 * SFREQ)
    samples = sizes * np.random.default_rng(0).normal(size=(len(NAMES), len(sizes)))
    context = browser.new_context(viewport={"width": 768, "height": 1024}, has_touch=True)
    page, held = context.new_page(), []
    with cotside.Monitor(tmp_path, SFREQ, NAMES, model=loud_model, port=0, report=False) as monitor:
        monitor.push(samples)
        page.goto(monitor.url)
        events, steps = page.locator("#events button"), VerdictStore(tmp_path).step_counts
        expect(events).to_have_count(2)
        page.locator("#reader").evaluate("(field) => (field.value = 'script')")
        page.route("**/api/events/*", lambda route: held.append(route))
        events.first.tap()
        page.tap("#close")
        events.last.tap()
        for button in page.locator("#verdict button:visible").all():
            button.tap(force=True)
        wait_for(lambda: page.wait_for_timeout(10) or len(held) == 2)
        held[1].fulfill(body="the second")
        held[0].fulfill(body="the first")
        seizure = page.locator("#verdict button:text-is('Seizure')")
        expect(seizure).to_be_enabled()
        assert (page.inner_text("#drawing"), VerdictStore(tmp_path).exists()) == (
            "the second",
            False,
        )
        seizure.dblclick()
        expect(page.locator("#verdict-given")).to_have_text("Seizure (script)")
        expect(seizure).to_be_enabled()
        (recording,) = steps()
        assert (
            page.inner_text("#verdict-failure"),
            len(VerdictStore(tmp_path).steps(recording)),
        ) == ("", 1)

        page.set_viewport_size({"width": 768, "height": 420})
        page.tap("#new-patient")
        page.evaluate("scrollTo(0, 9999)")
        for name in ("#sounding", "#acknowledge"):
            expect(page.locator(name)).to_be_in_viewport(ratio=1)
        page.tap("#acknowledge")
        wait_for(lambda: all(each["is_acknowledged"] for each in monitor.status()["alarms"]))
        page.tap("#change-cancel")
        page.fill("#drug", "phenobarbital")
        page.tap("#mark-drug")
        expect(page.locator("#marked")).to_contain_text("Drug given: phenobarbital")
        page.tap("#mark-care")
        expect(page.locator("#quiet")).to_contain_text("Quiet for")
        page.tap("#test-alarm")
        wait_for(lambda: query(tmp_path, "SELECT * FROM alarms WHERE kind = 'test'"))
    context.close()
