"""A damaged file gives data or a GprlabError. ``python -m tests.fuzz`` runs more seeds."""

import pytest

from tests.fuzz.harness import fuzz
from tests.fuzz.subjects import ARRAYS, LINES, NETWORKS


@pytest.mark.parametrize(
    ("subjects", "count"), [(LINES, 40), (ARRAYS, 20), (NETWORKS, 6)], ids=["lines", "arrays", "networks"]
)
def test_damage_gives_data_or_a_gprlab_error(subjects, count, tmp_path):
    trials = fuzz([(name, seed) for name in subjects for seed in range(count)], tmp_path)
    assert [trial for trial in trials if trial.is_fault] == []
    assert {trial.name for trial in trials if trial.outcome == "refused"} == set(subjects)
