"""The ward, before real monitors on loopback, and its page in a real browser."""

import json
import socket
from contextlib import ExitStack, closing
from unittest.mock import Mock

import numpy as np
import pytest
from playwright.sync_api import expect

import cotside
from cotside.ward import link
from cotside.ward.cots import Cot, find_cots
from cotside.ward.routes import Ward
from cotside.web.access import Access
from cotside.web.server import serving
from tests.browsing import COUNT_TONES, IS_DRAWN
from tests.cots import NAMES, SFREQ
from tests.monitors import ask, query, wait_for

COT_TOKEN, WARD_TOKEN = "only-for-these-cots", "only-for-this-ward"
BEARER, JSON = {"Authorization": f"Bearer {WARD_TOKEN}"}, {"Content_Type": "application/json"}


def eeg(size_uv, seed=0):
    return np.random.default_rng(seed).normal(0, size_uv, (len(NAMES), 30 * SFREQ))


@pytest.fixture
def unit(loud_model, tmp_path, monkeypatch):
    """Two monitors, and a third cot that takes connections and never answers."""
    monkeypatch.setattr(link, "_PATIENCE_S", 2)
    monkeypatch.setattr(link, "_TREND_EVERY_S", 1)
    monkeypatch.setattr("cotside.monitor.sources.pacing.SILENCE_S", 1000)
    monkeypatch.setattr("cotside.monitor.state._CLOCK_GRACE_S", 1000)
    monkeypatch.setattr("cotside.monitor.state.BEHIND_S", 1000)
    with ExitStack() as stack, ExitStack() as server:
        options = {"model": loud_model, "port": 0, "report": False, "token": COT_TOKEN}
        monitors = [
            stack.enter_context(
                cotside.Monitor(tmp_path / str(k), SFREQ, NAMES, bed=bed, **options)
            )
            for k, bed in enumerate(("Cot 1", "<b>Cot 2</b>"))
        ]
        hung = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        cots = [Cot(each.url, None, COT_TOKEN) for each in monitors]
        ward = Ward([*cots, Cot(f"http://127.0.0.1:{hung.getsockname()[1]}/", "Cot 3")])
        for each in ward.links:
            stack.enter_context(closing(each)).start()
        for monitor in monitors:
            monitor.push(eeg(10))
        access = Access("127.0.0.1", 0, WARD_TOKEN)
        yield server.enter_context(serving(ward.application(access), access)), monitors, server


def test_the_ward_shows_sounds_acknowledges_and_opens_a_cot(unit, browser, tmp_path):
    url, monitors, server = unit
    for path in ("", "status", "api/trends", "cots/1/", "cots/1/api/state", "healthz"):
        assert ask(url + path)[0] == 401
    context = browser.new_context(viewport={"width": 768, "height": 500})
    page, errors, answers = context.new_page(), [], []
    context.on("weberror", lambda error: errors.append(error))
    context.on("response", lambda response: answers.append(response))
    page.add_init_script(COUNT_TONES)
    page.goto(f"{url}?token={WARD_TOKEN}")
    page.click("#headline")
    expect(page.locator("#headline")).to_have_text("Cot 3: UNREACHABLE")
    expect(page.locator("article .state")).to_have_text(["✕ UNREACHABLE", *["● MONITORING"] * 2])
    monitors[1].push(eeg(60, seed=1))
    page.locator("#tiles").evaluate("(tiles) => tiles.scrollTo(0, 9999)")
    expect(page.locator("#headline")).to_have_text("<b>Cot 2</b>: SEIZURE")
    expect(page.locator("#acknowledge")).to_be_in_viewport(ratio=1)
    wait_for(lambda: page.evaluate("window.tones"))
    wait_for(lambda: page.locator("article canvas").first.evaluate(IS_DRAWN))
    page.click("#acknowledge")
    expect(page.locator("#acknowledge")).to_have_text("Acknowledge Cot 3")
    assert query(tmp_path / "1", "SELECT kind, acknowledged > 0 FROM alarms") == [("seizure", 1)]
    page.click("article button:visible")
    expect(page.locator("#acknowledge")).to_be_hidden()

    with context.expect_page() as opened:
        page.locator("article a").first.click()
    expect(opened.value.locator("#state")).to_have_text("SEIZURE")
    expect(opened.value.locator("#bed")).to_have_text("<b>Cot 2</b>")
    opened.value.click("#test-alarm")
    expect(opened.value.locator("#marked")).to_contain_text("Do this at the cot")
    opened.value.close()
    said = ask(f"{url}status", **BEARER)[1]
    assert [cot["state"] for cot in json.loads(said)["cots"]] == [
        "monitoring",
        "seizure",
        "unreachable",
    ]
    assert COT_TOKEN not in said + str([(each.url, each.headers) for each in answers])
    for path, body, status in (
        ("cots/2/api/new-patient", "{}", 403),
        ("cots/2/metrics", None, 404),
        ("cots/3/", None, 502),
        ("cots/4/", None, 404),
        ("cots/2/api/acknowledge", '{"patient": "the last", "ids": [1]}', 502),
        ("healthz", None, 503),
    ):
        assert ask(url + path, body, **BEARER, **JSON)[0] == status
    assert (
        ask(f"{url}cots/2/api/acknowledge", "{}", Origin="http://ward.example", **BEARER)[0] == 403
    )

    server.close()
    expect(page.locator("#headline")).to_have_text("DISCONNECTED")
    expect(page.locator("#acknowledge")).to_have_text("Silence")
    assert not errors
    context.close()


def test_a_cot_that_was_lost_for_a_while_is_an_alarm_until_it_is_acknowledged(world):
    one = link.CotLink(Cot("http://127.0.0.1:1/"), lambda: False)
    assert (one.status().state, one.status().bed) == ("starting", "127.0.0.1:1")
    world.now += 4
    answer = {
        "bed": "Cot 1",
        "patient": "p",
        "state": "monitoring",
        "reason": "",
        "alarms": [],
        "warnings": {},
    }
    for status, body, state, reason in (
        (401, {}, "unreachable", "refuses the token"),
        (200, [], "unreachable", "no cot's status"),
        (200, answer | {"format_version": 2}, "unreachable", "upgrade the ward"),
        (200, answer, "monitoring", ""),
    ):
        one.fetch = Mock(return_value=(status, "", json.dumps(body).encode()))
        one._ask_status(None)
        assert (one.status().state, reason in one.status().reason) == (state, True)
    ((number, is_active),) = ((each.id, each.is_active) for each in one.status().alarms)
    assert (is_active, one.acknowledge("p", [number]), one.status().alarms) == (False, [number], [])


def test_a_monitor_that_is_listed_twice_or_shares_its_name_is_a_warning(monkeypatch):
    monkeypatch.setattr(link, "_PATIENCE_S", 1000)
    said = [("p", None), ("p", None), ("q", "Cot 3"), ("r", "Cot 3"), ("s", "Cot 5")]
    ward = Ward([Cot(f"http://127.0.0.1:{k + 1}/") for k in range(len(said))])
    for one, (patient, bed) in zip(ward.links, said, strict=True):
        body = {"bed": bed, "patient": patient, "state": "monitoring", "reason": ""}
        answer = json.dumps(body | {"alarms": [], "warnings": {}}).encode()
        one.fetch = Mock(return_value=(200, "", answer))
        one._ask_status(None)
    access = Access("127.0.0.1", 0)
    with serving(ward.application(access), access) as url:
        cots = json.loads(ask(f"{url}status")[1])["cots"]
    warnings = [cot["warnings"].get("bed", "")[:12] for cot in cots]
    assert warnings == [*["another tile"] * 2, *["another cot "] * 2, ""]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("url,bed,token\nhttp://127.0.0.1:1,Cot 1,a\nhttp://127.0.0.1:2/,,\n", "utf-8"),
        (
            "Our cots\r\nCot;Token;Address\r\n Cot  1 ;a;http://127.0.0.1:1/\r\n;;http://127.0.0.1:2\r\n",
            "utf-16",
        ),
    ],
)
def test_a_table_of_cots_is_read_as_people_save_it(tmp_path, monkeypatch, text, encoding):
    monkeypatch.setenv("COTSIDE_COT_TOKEN", "b")
    (tmp_path / "cots.csv").write_text(text, encoding, newline="")
    expected = [Cot("http://127.0.0.1:1/", "Cot 1", "a"), Cot("http://127.0.0.1:2/", None, "b")]
    assert find_cots([str(tmp_path / "cots.csv")]) == expected


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "give the cots' addresses"),
        (["http://127.0.0.1:1/?token=hidden"], "goes in COTSIDE_COT_TOKEN"),
        (["http://a:hidden@127.0.0.1:1/"], "holds a password"),
        (["absent.csv"], "cot 1 is no file"),
        (["http://127.0.0.1:1", "http://127.0.0.1:1/"], "two cots have the address"),
        (["http://127.0.0.1:1", "--host", "ward.example"], "set a token"),
    ],
)
def test_a_ward_that_cannot_be_right_is_refused(cli, words, cause):
    result = cli("ward", *words)
    assert (result.exit_code > 0, cause in result.stderr, "hidden" in result.output) == (
        True,
        True,
        False,
    )
