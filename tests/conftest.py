import os
from pathlib import Path

import pytest

from tinysoh._util.resources import example_dataset, source_root


def pytest_addoption(parser):
    parser.addoption(
        "--port", metavar="URL", help="run the HIL tests on the board at this serial port or URL"
    )


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds the public ageing data sets, one sub-folder each."""
    folder = os.environ.get("TINYSOH_DATA")
    if not folder:
        pytest.skip("needs real ageing data: set TINYSOH_DATA to its folder")
    if not Path(folder).is_dir():
        pytest.fail(f"TINYSOH_DATA={folder} is not a folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def example():
    from tinysoh import read_dataset

    return read_dataset(example_dataset())


@pytest.fixture(scope="session")
def example_model():
    from tinysoh.model import load_model

    return load_model(source_root() / "firmware" / "model" / "model.json")


@pytest.fixture(scope="session")
def per_cell_model(example_model):
    """As an earlier release trained it: without the gauge."""
    from tests.trained import without_gauge

    return without_gauge(example_model)
