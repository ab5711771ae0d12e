import io

import pytest
from pypdf import PdfReader

import cotside
from tests import edf_files
from tests.graphs import quietly


@pytest.fixture(scope="module")
def report(loud_model, tmp_path_factory):
    """Of an hour and a bit, with three events in many channels, and a dose."""
    folder, electrodes = tmp_path_factory.mktemp("filed"), ("Fp1", "C3", "T3", "O1", "Fp2", "C4")
    signals = edf_files.marked((30, None, "<i>dose</i>"), n_seconds=3700, labels=electrodes)
    for each in signals[:-1]:
        each["samples"] = each["samples"] // 2
        for onset in (100, 2000, 3620):
            each["samples"][128 * onset : 128 * (onset + 30)] *= 9
    result = quietly(cotside.detect, edf_files.write(folder, signals), loud_model)
    assert len(result.events) == 3
    result.save(folder)
    return folder / "night_report.html"


@pytest.mark.parametrize(("paper", "width"), [("A4", 703), ("Letter", 725)])
def test_every_cell_of_every_table_is_printed(browser, report, paper, width):
    page = browser.new_page(viewport={"width": width, "height": 1000})
    page.goto(report.as_uri())
    cells = page.eval_on_selector_all("td, th", "all => all.map((each) => each.textContent)")
    pages = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    printed = "".join("".join(each.extract_text() for each in pages).casefold().split())
    assert [cell for cell in cells if "".join(cell.casefold().split()) not in printed] == []
    assert "<i>dose</i>" in printed
    page.emulate_media(media="print")
    clipped = "all => all.filter((each) => each.getBoundingClientRect().right > innerWidth).length"
    assert page.eval_on_selector_all("table, img, figure", clipped) == 0
    page.close()
