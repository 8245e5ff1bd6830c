from contextlib import closing
from pathlib import Path

import pytest

from tests import compiling, synthetic
from tests.device.lines import ProcessPort
from tests.packs import series_logs
from tinysoh.device.script import Script
from tinysoh.export import write_model_sources
from tinysoh.logs.log import rows_of

ROOT = Path(__file__).parents[2]
EMULATED_BOARDS = ["stm32f405", "stm32f100", "microbit", "rv32", "xtensa"]
SHORT_LOG_CHARGES = 4


def pytest_generate_tests(metafunc):
    if "board_url" in metafunc.fixturenames:
        boards = ["port"] if metafunc.config.getoption("--port") else EMULATED_BOARDS
        metafunc.parametrize("board_url", boards, indirect=True, scope="module")


@pytest.fixture(scope="module")
def board_url(request, example_model):
    """The board given by `--port`, or else each emulated one. It holds the default model."""
    from tinysoh.device.emulator import emulate, missing_tools

    if request.param == "port":
        yield request.config.getoption("--port")
        return
    if missing := missing_tools(request.param):
        pytest.skip(f"needs {' and '.join(missing)}")
    with emulate(example_model, request.param) as url:
        yield url


@pytest.fixture(scope="session")
def build_firmware(tmp_path_factory):
    """Builds the application for two cells, natively, under ASan and UBSan."""

    def build(*extra, model=None):
        program = tmp_path_factory.mktemp("firmware") / "firmware"
        folders = ["shared/src", "firmware/app", "firmware/model", "firmware/boards/native"]
        if model:
            write_model_sources(model, program.parent)
            folders[2] = program.parent
        sources = [source for folder in folders for source in (ROOT / folder).glob("*.c")]
        includes = [f"-I{ROOT / folder}" for folder in ["shared/include", *folders]]
        return compiling.build(program, "-O0", "-DTINYSOH_APP_CELLS=2", *includes, *sources, *extra)

    return build


@pytest.fixture(scope="session")
def sanitized_firmware(build_firmware):
    return build_firmware()


@pytest.fixture
def flash_file(tmp_path, monkeypatch):
    """Where the native board keeps its simulated flash."""
    monkeypatch.setenv("TINYSOH_FLASH_FILE", str(tmp_path / "flash.bin"))
    return tmp_path / "flash.bin"


@pytest.fixture
def firmware(sanitized_firmware, flash_file):
    """A freshly booted native device."""
    with closing(ProcessPort(sanitized_firmware)) as port:
        yield port


@pytest.fixture(scope="session")
def short_log(example, example_model):
    """The first few charges of an example cell; the end of the log closes the last."""
    log = example.cells[0].log
    end = synthetic.replay(example_model.table, log)["sample"][SHORT_LOG_CHARGES - 1]
    return rows_of(log, slice(end))


@pytest.fixture(scope="session")
def script(example_model, short_log):
    return Script.prepare(example_model, [short_log])


@pytest.fixture(scope="session")
def pack_script(example_model, short_log):
    return Script.prepare(example_model, series_logs(short_log, 2))
