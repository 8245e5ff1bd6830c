import base64
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from tests.trained import example_training
from tinysoh import Sensor, TinysohWarning
from tinysoh.report.evidence import of_evaluation, of_training
from tinysoh.report.left_out import cycle_ranges
from tinysoh.report.page import SECTIONS, write_report
from tinysoh.report.parts import scores_by_part
from tinysoh.report.sensitivity import scores_by_board
from tinysoh.training.estimators.evaluation import score_folds, train_folds
from tinysoh.training.estimators.training import run_training
from tinysoh.training.features.sensor import Board

ODD_NAME = "<b>&amp;$\\nope{$ {{7*7}} 電池"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.rows, self.text = [], [], [], ""
        self._in_field = False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self._in_field = tag == "td"
        if tag == "tr":
            self.rows.append([])

    def handle_endtag(self, tag):
        self._in_field = False

    def handle_data(self, text):
        self.text += text
        if self._in_field:
            self.rows[-1].append(text)

    def plotted_texts(self):
        pictures = (link.split(",")[1] for link in self.links if link.startswith("data:"))
        return [t for p in pictures for t in ElementTree.fromstring(base64.b64decode(p)).itertext()]


def evaluation(dataset, recipe, min_soh_pct=70):
    folds = train_folds(dataset, recipe, [dataset.cells[0].name], min_soh_pct=min_soh_pct)
    return of_evaluation(dataset, folds, "whole", score_folds(folds))


def page_of(evidence, folder):
    write_report(evidence, folder / "report.html")
    return Page(folder / "report.html")


@pytest.fixture(scope="module")
def evidence(example):
    odd = replace(example.cells[0], name=ODD_NAME, left_out=((101, "<i>why"), (102, "<i>why")))
    cells = (odd, *example.cells[1:4])
    dataset = replace(example, cells=cells, description="<b>ours\0", sha256={"<i>.csv": "00"})
    return evaluation(dataset, None, min_soh_pct=83)


@pytest.fixture(scope="module")
def page(evidence, tmp_path_factory):
    return page_of(evidence, tmp_path_factory.mktemp("report"))


def test_every_section_is_there_and_nothing_is_fetched(page):
    assert page.tags.count("section") == len(SECTIONS)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert not {"script", "link", "iframe"} & set(page.tags)


def test_names_stay_plain_text(page):
    assert not {"b", "i"} & set(page.tags)
    assert ODD_NAME in page.plotted_texts()
    assert ["<i>.csv", "00"] in page.rows
    assert "<b>ours\\x00" in page.text


def test_the_figures_are_those_of_evaluate(page, evidence):
    for score in evidence.evaluated[1]:
        row = next(row for row in page.rows if row[:1] == [score.method])
        assert row[2:5] == [f"{value:.2f}" for value in (score.mae, score.rmse, score.max)]
    assert ["all", str(len(evidence.training.model.table))] in page.rows


def test_span_has_its_curve_and_its_held_out_errors(page, evidence):
    errors = evidence.training.model.about["methods"]["span"]["held_out_by_kind"]["topup"]
    assert ["top-up", *(f"{errors[name]:.2f}" for name in ("mae", "rmse", "max"))] in page.rows
    assert {"span", "Voltage without load, V"} <= set(page.plotted_texts())


def test_cycles_left_out_come_with_reasons(page, example):
    assert [ODD_NAME, "<i>why", "2", "101-102"] in page.rows
    cell = example.cells[0]
    worn = cell.label_cycle[cell.capacity_ah / cell.rated_ah < 0.78]
    assert [
        ODD_NAME,
        "under 78 % SOH: see --min-soh",
        str(len(worn)),
        cycle_ranges(worn),
    ] in page.rows
    assert cycle_ranges([7, 2, 1, 3, 9, 10]) == "1-3, 7, 9-10"


def test_less_of_a_charge_is_worth_less(evidence):
    charge, cv_rest = scores_by_part(evidence, "charge"), scores_by_part(evidence, "cv_rest")
    assert charge[0, 5].mae < charge[2, 3].mae
    assert cv_rest[0, 2].answered == 0
    assert cv_rest[2, 5].answered > 0.9


def test_a_worse_sensor_shows(evidence):
    scores = scores_by_board(evidence)
    assert scores[Board()]["vdsi"] == evidence.evaluated[1][0]
    offset = max(scores[Board(offset_mv=mv)]["vdsi"].mae for mv in (-10, 10))
    assert offset > 1.5 * scores[Board()]["vdsi"].mae


def test_train_scores_each_cell_once_by_a_model_that_never_saw_it(example, tmp_path):
    evidence = of_training(example, example_training("vdsi"), 70)
    tested = []
    for fold in evidence.folds:
        names = [member.aged.name for member in fold.testing.members]
        assert not set(names) & set(fold.training.model.about["data"]["cells"])
        tested += names
    assert sorted(tested) == [cell.name for cell in example.cells]
    assert "V0 and the intervals" in page_of(evidence, tmp_path).text


def test_two_cells_cannot_be_held_out_and_the_page_says_so(example, tmp_path):
    pair = replace(example, cells=example.cells[:2])
    with pytest.warns(TinysohWarning, match="own training cells"):
        evidence = of_training(pair, run_training(pair, "cv-rest", Sensor(), 70), 70)
    text = page_of(evidence, tmp_path).text
    assert "not held out" in text
    assert "each held-out cell" not in text
    assert "V0 and the intervals" not in text
