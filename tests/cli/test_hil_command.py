import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tinysoh._util.resources import example_dataset, source_root

MODEL = source_root() / "firmware" / "model" / "model.json"
LOG = min(example_dataset().glob("*.bdf.csv.gz"))


@pytest.fixture
def hil(tmp_path):
    def run(log, *options, model=MODEL):
        report = tmp_path / "hil.xml"
        command = [Path(sys.executable).with_name("tinysoh"), "hil", model, log, "--junit", report]
        done = subprocess.run([*command, *options], capture_output=True, text=True, timeout=300)
        assert "Traceback" not in done.stderr
        return done, ElementTree.parse(report).find("testsuite")

    return run


def test_a_pass_exits_0(hil):
    done, suite = hil(LOG, "--emulate", "native")
    assert done.returncode == 0
    assert done.stdout.startswith("PASSED")
    assert int(suite.get("tests")) == len(suite.findall("testcase")) > 5
    assert (suite.get("failures"), suite.get("errors")) == ("0", "0")


def test_a_pack_is_saved_on_request(hil):
    done, suite = hil(LOG, LOG, "--emulate", "native", "--save", "--capacity-ah", "4")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "and 1 more" in done.stdout
    assert "saved, and loaded back unchanged" in done.stdout
    assert any(case.get("name").startswith("pack: ") for case in suite.findall("testcase"))


def test_a_log_without_a_charge_exits_1(hil, tmp_path, per_cell_model):
    log = tmp_path / "rest.bdf.csv"
    rows = "".join(f"{second},3.7,0\n" for second in range(100))
    log.write_text("Test Time / s,Voltage / V,Current / A\n" + rows)
    done, _ = hil(log, "--emulate", "native")
    assert done.returncode == 1
    assert "a replay would prove nothing" in done.stderr
    per_cell_model.save(tmp_path / "cells.json")
    done, suite = hil(log, "--emulate", "native", model=tmp_path / "cells.json")
    assert done.returncode == 1
    assert "nothing was compared" in done.stdout
    assert suite.get("failures") == "1"


def test_a_missing_port_exits_1_and_is_in_the_report(hil, tmp_path):
    done, suite = hil(LOG, "--port", tmp_path / "absent")
    assert done.returncode == 1
    assert "cannot open the port" in done.stderr
    assert "cannot open the port" in suite.find("testcase/error").get("message")
