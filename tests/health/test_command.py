"""`tinysoh health`, on one log and from day to day."""

import json
import shutil
import subprocess
import sys
from dataclasses import asdict

from tests.fleet.test_fleet import MODEL, write_log
from tinysoh import HealthLimits, health, read_log
from tinysoh._util.resources import source_root


def run(*arguments, command="health"):
    words = [sys.executable, "-m", "tinysoh", command, MODEL, *arguments]
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr
    return done


def test_json_is_the_python_record_and_text_says_what_is_missing(tmp_path, example_model):
    log = write_log(tmp_path / "cell.csv", 0, 6000)
    found = json.loads(run(log, "--json", "--lowest-v", "3").stdout)
    expected = health(example_model, read_log(log), limits=HealthLimits(lowest_v=3))
    assert found == {"log": str(log), **asdict(expected)}
    assert found["self_discharge_pct_per_month"] is None
    assert found["deep_discharges"] > 0
    text = run(log).stdout
    assert "10 s after a step, at 25 °C and mid charge" in text
    assert "unknown: needs a week's rest" in text
    assert "not counted: give --lowest-v" in text


def test_days_add_up_to_the_whole_whichever_command_took_them(tmp_path):
    days = [write_log(tmp_path / f"{n}/cell.csv", 2500 * n, 2500 * (n + 1)) for n in range(3)]
    state = ("--state", tmp_path / "state")
    run(days[0], *state, "--highest-v", "4.1")
    run(days[1], *state, command="estimate")
    last = run(days[2], *state, "--json")
    whole = run(write_log(tmp_path / "cell.csv", 0, 7500), "--json", "--highest-v", "4.1")
    assert json.loads(last.stdout) == json.loads(whole.stdout) | {"log": "cell"}
    assert last.stderr == ""
    again = run(days[2], *state, "--json", "--highest-v", "4.15")
    assert again.stdout == last.stdout
    assert "its limits have changed" in again.stderr


def test_a_state_from_before_the_record_says_what_it_lacks(tmp_path):
    state = shutil.copytree(source_root() / "tests/formats/fleet_v1/cc", tmp_path / "state")
    done = run(write_log(tmp_path / "cell.csv", 20_000, 22_000), "--state", state)
    assert done.returncode == 0
    assert "lacks the logs that an earlier tinysoh took" in done.stderr


def test_a_bad_log_does_not_stop_the_others_and_a_pack_is_one_record(tmp_path):
    logs = [write_log(tmp_path / f"{name}.csv", 0, 3000) for name in "ab"]
    done = run(*logs, tmp_path / "absent.csv", "--json")
    assert done.returncode == 1
    assert "absent.csv" in done.stderr
    one, _ = json.loads(done.stdout)
    pack = json.loads(run(*logs, "--pack", "--json").stdout)
    assert (pack["series_cells"], pack["energy_in_wh"]) == (2, 2 * one["energy_in_wh"])
