import pytest

from tinysoh import TinysohError
from tools.bench.pages import marked_sections, summary, with_output

FIRST, SECOND = "| a |\n|---|\n| 1 |\n\n", "In \\1 bytes:\n\n| b |\n|---|\n| 2 |\n\n"


def page(all_tables="", second=""):
    return (
        f"Before\n<!-- size -->\n{all_tables}<!-- end -->\n<!-- size 2 -->\n{second}<!-- end -->\n"
        "<!-- size_day -->\nkept\n<!-- end -->\nAfter\n"
    )


def test_each_mark_gets_the_tables_that_it_names():
    rewritten = with_output(page("old\n", "old\n"), "size", f"\n## size\n\n{FIRST}{SECOND}")
    assert rewritten == page(f"\n{FIRST}{SECOND}", f"\n{SECOND}")
    assert list(marked_sections(rewritten)) == ["size", "size_day"]


@pytest.mark.parametrize(
    "output", ["", FIRST, FIRST + SECOND[:-1], f"Left out: needs oxford\n\n{FIRST}{SECOND}"]
)
def test_an_incomplete_output_is_refused(output):
    with pytest.raises(TinysohError, match="section size is"):
        with_output(page(), "size", output)


def test_the_summary_takes_the_soh_columns_of_cells_that_were_not_tuned_on():
    sections = {
        "gauge": "| use | SOH | count | count |\n|---|\n| deep | 1 | 2 | 8 |\n"
        "| deep, tuning cells | 9 | 9 | 9 |\n| uncut | 5 | 6 | 8 |\n",
        "gauge_day": "| use | SOH, datasheet | SOH, a day |\n|---|\n| deep | 9 | 3 |\n",
        "gauge_campaign": "| use | SOH, with the methods |\n|---|\n| deep | 4 |\n",
    }
    assert "always emptied | 2 | 1 | 3 | 4 |\n" in summary(sections)
    assert "tuned on | 6 | 5 | - | - |\n" in summary(sections)
