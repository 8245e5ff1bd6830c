import numpy as np
import pytest

from tinysoh import read_dataset
from tools.simulate.pack_circuit import pack_life
from tools.simulate.packs import write_packs


def test_each_step_follows_the_protocol_and_the_pack_fades():
    life = list(pack_life(100, np.random.default_rng(0)))
    for charge, top_rest, discharge, bottom_rest in life:
        assert charge.cells_v[:-1].max() < 3.65 <= charge.cells_v[-1].max() < 3.66
        assert discharge.cells_v[:-1].min() > 2.7 >= discharge.cells_v[-1].min() > 2.69
        for load, rest in ((charge, top_rest), (discharge, bottom_rest)):
            assert rest.time_s[-1] >= 1800
            assert 0 < np.ptp(rest.cells_v[-1]) < np.ptp(load.cells_v[-1]) < 0.5
    assert 0.95 < life[-1][2].time_s[-1] / life[0][2].time_s[-1] < 0.995


def test_the_labels_are_the_discharges_in_the_logs(tmp_path):
    write_packs(tmp_path, packs=2, cycles=5)
    listed = read_dataset(tmp_path)
    (tmp_path / "capacity.csv").unlink()
    assert listed.description.startswith("Simulated")
    assert [len(pack.log.pack.names) for pack in listed.cells] == [8, 8]
    for pack, counted in zip(listed.cells, read_dataset(tmp_path).cells, strict=True):
        assert pack.capacity_ah == pytest.approx(counted.capacity_ah, abs=0.5)
