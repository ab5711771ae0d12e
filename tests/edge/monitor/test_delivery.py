"""The outbox, its couriers, and a real server at the other end."""

import json
import shutil
import ssl
import subprocess
from contextlib import closing

import numpy as np
import pytest

import cotside
from cotside.monitor.delivery import courier
from cotside.monitor.delivery.courier import Courier
from cotside.monitor.delivery.notify import Notifier
from cotside.monitor.delivery.outbox import COMMAND, NOTIFY, Outbox
from tests.cots import NAMES, SFREQ
from tests.monitors import wait_for
from tests.receivers import receiver


@pytest.fixture(autouse=True)
def _brief_waits(monkeypatch):
    monkeypatch.setattr(courier, "FIRST_WAIT_S", 0.01)


def line(number):
    return json.dumps({"kind": "seizure", "message_id": str(number), "source": "Surname.edf"})


def filled(folder, route, changes):
    outbox = Outbox(folder, [route])
    for number, (change, alarm) in enumerate(changes):
        outbox.add(change, alarm, line(number))
    outbox.save()
    return outbox


def test_letters_outlast_a_kill_and_go_in_order_until_each_is_taken(tmp_path, monkeypatch):
    monkeypatch.setenv("COTSIDE_NOTIFY_SECRET", "only-for-this-test")
    monkeypatch.setenv("HTTP_PROXY", "not a proxy")
    filled(
        tmp_path,
        NOTIFY,
        [(change, "1") for change in ("raised", "reminder", "cleared", "acknowledged")],
    )
    outbox = Outbox(tmp_path, [NOTIFY])
    with (
        receiver(500, 307, 200, 404) as server,
        closing(Courier(outbox, NOTIFY, Notifier(server.url))) as one,
    ):
        wait_for(lambda: not outbox.waiting(NOTIFY))
    assert [body["message_id"] for *_, body in server.got] == [*"000223"]
    path, headers, body = server.got[-1]
    assert {each[0] for each in server.got} == {path}
    assert (headers["Authorization"], headers["Idempotency-Key"]) == (
        "Bearer only-for-this-test",
        "3",
    )
    assert "Surname" not in str(body)
    assert (one.n_failures, one.warning, Outbox(tmp_path, [NOTIFY]).waiting(NOTIFY)) == (
        3,
        None,
        [],
    )


def test_a_command_that_fails_for_one_alarm_holds_up_no_other_and_ends_with_its_alarm(tmp_path):
    outbox, ran = (
        filled(tmp_path, COMMAND, [("raised", "1"), ("cleared", "1"), ("raised", "2")]),
        [],
    )

    def run(text):
        ran.append(json.loads(text)["message_id"])
        return "ended with status 3" if ran[-1] == "0" else None

    with closing(Courier(outbox, COMMAND, run)) as one:
        wait_for(lambda: ran.count("0") >= 3)
        assert "status 3, for a seizure alarm; 1 waiting" in one.warning
        outbox.add("acknowledged", "1", line(9))
        wait_for(lambda: not outbox.waiting(COMMAND))
    assert ([each for each in ran if each != "0"], ran[:2]) == (["2"], ["0", "2"])


def test_an_outbox_that_cannot_be_saved_still_delivers(tmp_path):
    outbox = filled(tmp_path / "absent", NOTIFY, [("raised", "1")])
    assert (bool(outbox.failure), len(outbox.waiting(NOTIFY))) == (True, 1)
    (tmp_path / "absent").mkdir()
    outbox.save()
    assert (outbox.failure, len(Outbox(tmp_path / "absent", [NOTIFY]).waiting(NOTIFY))) == (None, 1)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_a_certificate_must_be_trusted(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = "-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), *names, "-keyout", key, "-out", certificate], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with receiver(context=context) as server:
        assert ("no certificate" in Notifier(server.url)(line(0)), server.got) == (True, [])
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
        assert Notifier(server.url)(line(0)) is None


@pytest.mark.parametrize(
    "address",
    ["", "ftp://127.0.0.1/", "http://", "http://a:hidden@127.0.0.1/", "http://127.0.0.1:x"],
)
def test_a_bad_address_is_refused_without_being_repeated(address):
    with pytest.raises(cotside.CotsideError, match="--notify") as caught:
        Notifier(address)
    assert "hidden" not in str(caught.value)


def test_a_server_that_hangs_delays_no_alarm_and_one_that_fails_is_a_warning(loud_model, tmp_path):
    loud = np.random.default_rng(0).normal(0, 60, (len(NAMES), 30 * SFREQ))
    options = {"model": loud_model, "port": 0, "report": False, "bed": "Cot 3"}
    with receiver(*[503] * 1000) as server:
        server.is_free.clear()
        with cotside.Monitor(tmp_path, SFREQ, NAMES, notify=server.url, **options) as monitor:
            monitor.push(loud)
            wait_for(lambda: server.got)
            monitor.push(loud[::-1])
            wait_for(lambda: monitor.status()["second"] == 60)
            server.is_free.set()
            assert "status 503" in wait_for(lambda: monitor.status()["warnings"].get("notify"))
            server.statuses.clear()
    assert (
        server.got[-1][2].items() >= {"kind": "seizure", "bed": "Cot 3", "state": "raised"}.items()
    )
