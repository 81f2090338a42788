import pandas as pd
import pytest

from gprlab import GprlabError, views
from tests.pages import Page

TARGETS = pd.DataFrame({"x_m": [0.12345, 2], "radius_m": [None, 0.05], "note": ["<b>" + "long " * 20, None]})


def words(table, *columns, **options):
    return Page(views.as_table(table, *columns, **options).to_html()).text


def test_unknown_values_are_blank_and_notes_are_whole_text():
    assert words(TARGETS) == "x_m radius_m note 1 0.123 <b>" + "long " * 20 + "2 2.000 0.050"


def test_each_of_several_tables_is_numbered_as_its_figure_is():
    both = pd.concat({"rays": TARGETS, "conic": TARGETS[1:]})
    assert words(both, ["x_m"], decimals=1) == "x_m rays 1 0.1 2 2.0 conic 1 2.0"


def test_named_rows_keep_their_names():
    assert words(TARGETS.set_axis(pd.Index([7, 3], name="pipe")), ["x_m"]) == "x_m pipe 7 0.123 3 2.000"


def test_no_targets_give_the_heading_alone():
    assert words(TARGETS[:0], ["x_m"]) == words(pd.concat({"rays": TARGETS[:0]}), ["x_m"]) == "x_m"


@pytest.mark.parametrize(("given", "cause"), [((TARGETS, ["x"]), "x_m"), (([1],), "not a list")])
def test_a_wrong_table_or_column_is_explained(given, cause):
    with pytest.raises(GprlabError, match=cause):
        views.as_table(*given)
