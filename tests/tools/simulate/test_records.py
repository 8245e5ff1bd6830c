import numpy as np
import pytest

from tinysoh import read_dataset
from tools.simulate.records import Cycle, SimulatedCell, write_dataset


def test_written_cells_read_back_and_repeat_byte_for_byte(tmp_path):
    ramp = np.linspace(0, 1, 50)
    cycle = Cycle(np.arange(50) * 10.0, 3 + ramp, np.ones(50), 25 + ramp, capacity_ah=1.5)
    for name in "ab":
        cells = [SimulatedCell("one", 2.0, 25.0, [cycle])]
        write_dataset(tmp_path / name, cells, "Simulated.", np.random.default_rng(1))
    first, second = read_dataset(tmp_path / "a"), read_dataset(tmp_path / "b")
    assert first.sha256 == second.sha256
    assert first.cells[0].capacity_ah.tolist() == [1.5]
    assert first.cells[0].log.voltage_v == pytest.approx(cycle.voltage_v, abs=0.001)
