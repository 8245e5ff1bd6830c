import re
from pathlib import Path

from tests.compiling import SHARED, build, run

MAIN = """
int main(void) {
    int32_t cells_uv[16];
    for (int cell = 0; cell < 16; cell++) {
        cells_uv[cell] = 3445000;
    }
    gauge_start();
    gauge_sample(0, 5000000, cells_uv);
    const int full = gauge_percent();
    for (uint32_t now_ms = 1000; now_ms <= 600000; now_ms += 1000) {
        for (int cell = 0; cell < 16; cell++) {
            cells_uv[cell] = 3290000;
        }
        gauge_sample(now_ms, -160000000, cells_uv);
    }
    printf("%d %d", full, gauge_percent());
    return 0;
}
"""


def test_the_guides_firmware_compiles_and_counts(tmp_path):
    guide = (Path(__file__).parents[2] / "docs" / "integrate.md").read_text(encoding="utf-8")
    example = re.findall(r"```c\n(.*?)```", guide, flags=re.S)[0]
    source, program = tmp_path / "main.c", tmp_path / "main"
    source.write_text(f"#include <stdio.h>\n{example}{MAIN}")
    sources = [path for path in SHARED.glob("src/*.c") if not path.name.startswith("wire")]
    build(program, source, *sources, f"-I{SHARED / 'include'}")
    full, later = map(int, run([program]).split())
    assert full == 100
    assert 88 <= later <= 91
