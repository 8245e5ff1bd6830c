from tinysoh._util.resources import source_root


def test_the_source_root_holds_a_platformio_project():
    for name in "platformio.ini", "shared/src", "firmware/app", "tools/platformio":
        assert (source_root() / name).exists()


def test_the_example_cells_say_they_are_simulated_and_wear_out(example):
    assert example.description.startswith("Simulated")
    assert len(example.cells) >= 5
    for cell in example.cells:
        assert cell.capacity_ah[0] > 0.95 * cell.rated_ah
        assert cell.capacity_ah[-1] < 0.8 * cell.rated_ah
