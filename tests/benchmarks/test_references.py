import pandas as pd
import pytest

from gprlab.benchmarks.line_sets import boxes_found
from gprlab.benchmarks.references import HALVES, picture_files

BOX = [100, 200, 100, 200]


@pytest.mark.parametrize(
    ("apexes", "found", "reported"),
    [
        ([(150, 95)], 1, 1),
        ([(150, 180)], 0, 1),
        ([(110, 120)], 0, 1),
        ([(150, 120), (110, 190), (155, 130)], 1, 1),
        ([(150, 120), (300, 120)], 1, 2),
        ([], 0, 0),
    ],
)
def test_the_rule_for_a_pictures_box(apexes, found, reported):
    result = boxes_found(pd.DataFrame(apexes, columns=["trace", "sample"], dtype=float), [BOX])
    assert (result.found, result.reported, result.true) == (found, reported, 1)


def test_the_halves_of_the_pictures_share_none_and_leave_none_out(field_data):
    first, second = (picture_files(field_data, half) for half in HALVES)
    assert len(first) == len(second) == 49
    assert sorted(first + second) == picture_files(field_data)
