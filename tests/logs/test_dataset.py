import hashlib

import pytest

from tinysoh import read_dataset
from tinysoh.errors import TinysohError, TinysohWarning

CELLS = "cell,log,rated_ah,ambient_c\n"
CAPACITY = "cell,cycle,capacity_ah\n"


@pytest.fixture
def folder(tmp_path, cycler):
    cycler.full_cycle(1.0).write(tmp_path / "a.csv")
    cycler.full_cycle(0.9).write(tmp_path / "b.csv")
    (tmp_path / "cells.csv").write_text(CELLS + "01,a.csv,1,25\n02,b.csv,1.1,\n")
    return tmp_path


def test_labels_come_from_the_table(folder):
    (folder / "capacity.csv").write_text(CAPACITY + "02,2,0.7\n02,1,0.8\n01,1,0.95\n01,2,\n")
    (folder / "source.txt").write_text("Made up.\n")
    dataset = read_dataset(folder)
    assert (dataset.label_source, dataset.description) == ("capacity.csv", "Made up.")
    assert [(c.name, c.rated_ah, c.ambient_c, c.capacity_ah.tolist()) for c in dataset.cells] == [
        ("01", 1.0, 25.0, [0.95]),
        ("02", 1.1, None, [0.8, 0.7]),
    ]
    assert dataset.sha256 == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()
    }


def test_without_a_table_labels_come_from_the_logs(folder):
    dataset = read_dataset(folder)
    assert dataset.label_source == "full discharges in the logs"
    assert dataset.cells[1].capacity_ah == pytest.approx([1.0, 0.9])


def test_cells_that_only_one_table_names_are_reported(folder):
    (folder / "capacity.csv").write_text(CAPACITY + "01,1,0.9\n2,1,0.9\n")
    with pytest.warns(TinysohWarning) as caught:
        read_dataset(folder)
    assert "does not list them: 2" in str(caught[0].message)
    assert "no capacity is known for 02" in str(caught[1].message)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("cells.csv", "cell,log\na,a.csv\n", "no column 'rated_ah'"),
        ("cells.csv", CELLS + "a,a.csv,0,25\n", "line 2: 'rated_ah' is '0'"),
        ("cells.csv", CELLS + "a,a.csv,1,298\n", "line 2: 'ambient_c' is '298'"),
        ("cells.csv", CELLS + "a,,1,25\n", "line 2: 'log' is empty"),
        ("cells.csv", CELLS + "a,c.csv,1,25\n", "c.csv: cannot read"),
        ("cells.csv", CELLS + "a,a.csv,1,25\na,b.csv,1,25\n", "line 3: cell 'a' is listed twice"),
        ("cells.csv", CELLS + "a,a.csv,1,25\nb,a.csv,1,25\n", "have the same log"),
        ("cells.csv", CELLS + "a,a.csv,0.001,25\n", "check the units"),
        ("capacity.csv", CAPACITY + "01,1,900\n", "line 2: .*900 Ah is impossible"),
        ("capacity.csv", CAPACITY + "01,1,0.9\n01,1,0.8\n", "line 3: .*listed twice"),
        ("capacity.csv", CAPACITY + "01,1,\n", "no capacity is known"),
    ],
)
def test_bad_input_is_named(folder, name, text, message):
    (folder / name).write_text(text)
    with pytest.raises(TinysohError, match=message):
        read_dataset(folder)


def test_a_log_is_not_a_data_set(folder):
    with pytest.raises(TinysohError, match="not a folder"):
        read_dataset(folder / "a.csv")
