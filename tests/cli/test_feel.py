"""Help, progress, plots, and names that must stay plain text."""

import csv
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer
from typer.testing import CliRunner

from tinysoh._util.resources import example_dataset
from tinysoh.cli.app import app
from tinysoh.cli.examples import EXAMPLES
from tinysoh.cli.summary import print_summary
from tinysoh.errors import TinysohError
from tinysoh.export.c_source import model_sources

EXAMPLE = example_dataset()
COMMANDS = typer.main.get_command(app).commands


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture
def folder(tmp_path, monkeypatch, example_model):
    monkeypatch.chdir(tmp_path)
    example_model.save("model.json")
    return tmp_path


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(command):
    assert f"tinysoh {command}" in run(command, "--help").split("Examples:")[1]


@pytest.mark.parametrize("line", [line for lines in EXAMPLES.values() for line in lines])
def test_an_example_parses(line):
    command, *arguments = shlex.split(line)
    assert COMMANDS[command].make_context(command, arguments).args == []


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "tinysoh", "train", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "typer" in imported
    assert not imported & {"numpy", "polars", "matplotlib", "jinja2", "platformio", "pydantic"}


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_only(folder):
    command = [sys.executable, "-m", "tinysoh", "train", EXAMPLE, "--recipe", "vdsi"]
    screen, terminal = os.openpty()
    shown = b""
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        # Linux ends a pseudo-terminal with an error.
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        summary = process.stdout.read()
    os.close(screen)
    assert b"Training" in shown
    piped = subprocess.run(command, capture_output=True, check=True)
    assert (piped.stdout, piped.stderr) == (summary, b"")


def test_the_summary_rates_each_kind_of_charge(example_model, capsys):
    print_summary(example_model)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    kinds = example_model.about["methods"]["charge"]["held_out_by_kind"]
    for kind, words in (("whole", "whole charge"), ("topup", "top-up"), ("fragment", "fragment")):
        assert f"charge {words} {kinds[kind]['mae']:.2f} {kinds[kind]['max']:.2f}" in lines
    assert lines[-2].startswith("Valid for 5 Ah cells")
    assert lines[-1].startswith("What would help most: ")


def test_a_file_name_stays_text_in_csv_and_plot(folder):
    name = "=1+$x^{$&.csv.gz"
    shutil.copy(EXAMPLE / "sim1.bdf.csv.gz", name)
    out = run("estimate", "model.json", name, "--csv", "--plot", "history.svg")
    assert {row["log"] for row in csv.DictReader(out.splitlines())} == {f"'{name}"}
    assert {name, "tracked"} <= set(ElementTree.parse("history.svg").getroot().itertext())


def test_a_cell_name_stays_text_in_features(folder):
    shutil.copytree(EXAMPLE, "cells")
    for table in (Path("cells/cells.csv"), Path("cells/capacity.csv")):
        table.write_text(table.read_text().replace("sim1,", "=1+1,"))
    run("features", "cells", "--recipe", "vdsi", "--out", "features.csv")
    assert Path("features.csv").read_text().splitlines()[1].startswith("'=1+1,")


def test_no_name_reaches_generated_c(example_model):
    odd = "*/\n#error"
    data = {**example_model.about["data"], "cells": [odd], "folder": odd, "description": odd}
    renamed = replace(example_model, about={**example_model.about, "data": data})
    assert model_sources(renamed) == model_sources(example_model)


def test_a_log_without_a_charge_plots_the_reason(folder):
    Path("idle.csv").write_text("Test Time / s,Voltage / V,Current / A\n0,3.7,0\n1,3.7,0\n")
    with pytest.warns(UserWarning, match="no charge"):
        run("estimate", "model.json", "idle.csv", "--plot", "idle.svg")
    assert "No estimate: no charge found" in Path("idle.svg").read_text()


def test_bad_output_names_are_refused(folder):
    with pytest.raises(TinysohError, match=r"history\.txt: .*\.png"):
        run("estimate", "model.json", EXAMPLE / "sim1.bdf.csv.gz", "--plot", "history.txt")
    with pytest.raises(TinysohError, match="overwrite the model"):
        run("train", EXAMPLE, "--report", "model.json")
