"""How `make eva` judges a report. Frama-C itself is not run."""

import pytest

from tools.proof import eva

HEADER = "file\tline\tfunction\tstatus\tproperty\n"


@pytest.mark.parametrize("name", eva.ANALYSES)
def test_each_analysis_has_its_program_and_its_table(name):
    assert eva.KNOWN_ALARMS.with_name(eva.ANALYSES[name].program).exists()
    assert eva.explained_in(eva.KNOWN_ALARMS, name)


@pytest.mark.parametrize(
    ("name", "alarms", "is_clean"),
    [
        ("gauge", ["vote_3\tUnknown", "bound\tValid"], True),
        ("gauge", ["vote\tUnknown", "vote_3\tUnknown"], False),
        ("gauge", ["vote\tInvalid or unreachable"], False),
        ("span", ["vote\tUnknown"], False),
    ],
)
def test_only_an_explained_alarm_passes(name, alarms, is_clean, tmp_path, monkeypatch):
    page = tmp_path / "alarms.md"
    page.write_text("# Known\n## span\n| `bound` | 1 | why |\n## gauge\n| `vote` | 1 | why |\n")
    rows = HEADER + "".join(f"any.c\t1\t{alarm}\tx < 1\n" for alarm in alarms)
    monkeypatch.setattr(eva, "KNOWN_ALARMS", page)
    monkeypatch.setattr(eva, "source_root", lambda: tmp_path)
    monkeypatch.setattr(eva, "_run", lambda _, report: report.write_text(rows))
    assert eva.is_clean(name) is is_clean
