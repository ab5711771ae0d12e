"""The manual: the tutorial's commands run, and every link leads somewhere."""

import ast
import csv
import inspect
import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cotside
from cotside.cli import main
from tests import reference
from tests.bundles import unpack
from tests.cohorts import write_helsinki
from tests.monitors import Monitor, ask, wait_for

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("page", reference.PAGES, ids=lambda page: page.name)
def test_the_reference_is_that_of_the_code(page):
    assert page.read_text().split() == reference.PAGES[page]().split(), "run make reference"


def test_every_call_and_flag_in_the_manual_exists():
    text, n_calls = "\n".join(page.read_text() for page in PAGES if page not in reference.PAGES), 0
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        for call in ast.walk(ast.parse(block)):
            if isinstance(call, ast.Call) and (
                name := re.fullmatch(r"cotside\.(\w+)", ast.unparse(call.func))
            ):
                keywords = {each.arg: None for each in call.keywords if each.arg}
                inspect.signature(getattr(cotside, name[1])).bind_partial(*call.args, **keywords)
                n_calls += 1
    assert n_calls > 10
    shell = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    for command, words in re.findall(r"^cotside ([a-z-]+) ([^#\n]*)", shell, re.MULTILINE):
        known = {
            flag
            for each in main.get_command(None, command).params
            for flag in each.opts + each.secondary_opts
        }
        assert set(re.findall(r"--[\w-]+", words)) <= known | {"--help"}, (command, words)


def test_the_citation_has_this_version():
    assert f"\nversion: {cotside.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def read_like_a_person(url):
    """Confirms the simulated seizures and marks the rest as clean, as the page would."""
    with Path("night/simulated_labels.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    verdicts, last = [], 0
    for row in rows:
        onset, end = float(row["onset"]), float(row["onset"]) + float(row["duration"])
        verdicts, last = [*verdicts, (last, onset, "clean"), (onset, end, "seizure")], end
    assert len(rows) == 2
    (recording,) = json.loads(ask(f"{url}api/desk")[1])["recordings"]
    route = f"{url}api/recordings/{recording['id']}/verdicts"
    for seen, (onset, end, action) in enumerate(verdicts):
        body = {"reader": "script", "seen": seen, "action": action, "onset_s": onset, "end_s": end}
        assert ask(route, json.dumps(body), Content_Type="application/json")[0] == 200


def test_the_tutorial(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, printed = (ROOT / "docs/tutorial.md").read_text(), {}
    for line in re.findall(r"^cotside (.*)", text, re.MULTILINE):
        words = shlex.split(line)
        if words[0] == "review":
            printed["review"] = review_and_stop(words)
            continue
        result = cli(*words, *(["--port", 0, "--speed", "inf"] if words[0] == "monitor" else []))
        assert result.exit_code == 0, result.output
        printed[words[0]] = result.output
    assert list(printed) == "demo info detect review train export evaluate monitor".split()
    assert '"kind": "seizure"' in printed["monitor"]
    assert "proves no accuracy" in printed["evaluate"]
    for path in re.findall(r"`(\w+/[\w.]+)`", text):
        assert Path(path).exists(), path
    assert "onfirmed" in Path("verdicts/reviewed/simulated_report.html").read_text()


def review_and_stop(words):
    command = [sys.executable, "-m", "cotside", *words, "--no-browser", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as review:
        try:
            url = next(
                found[0] for line in review.stdout if (found := re.search(r"http\S+/", line))
            )
            assert ask(url)[0] == 200
            read_like_a_person(url)
        finally:
            review.send_signal(signal.SIGINT)
        printed = review.stdout.read()
    assert review.returncode == 0, printed
    return printed


def test_a_class_of_ten_lines_reaches_a_live_page(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    text = (ROOT / "docs/own-network.md").read_text()
    network, program = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    Path("net.py").write_text(network)
    write_helsinki(Path("DATA"), 6, duration_s=70)
    shutil.copy("DATA/eeg1.edf", "night.edf")
    *steps, watching = map(shlex.split, re.findall(r"^cotside (.*)", text, re.MULTILINE))
    assert [words[0] for words in steps] == "train export evaluate detect".split()
    for words in steps:
        result = cli(*words, *(["--jobs", 1] if words[0] == "evaluate" else []))
        assert result.exit_code == 0, result.output
    with Monitor(*watching[1:], "--speed", "inf", "--hold") as monitor:
        wait_for(lambda: monitor.state()["state"] == "ended")
        assert (monitor.ask("")[0], monitor.state()["model"]) == (200, "net")
        wait_for(Path("cot/night_trace.tsv").exists)
    assert Path("cot/night_trace.tsv").read_text() == Path("results/night_trace.tsv").read_text()
    assert "Evaluation of default, Net" in Path("scores/report.html").read_text()
    exec(program, {})
    assert unpack("python-net.cotside")[1] == unpack("net.cotside")[1]
