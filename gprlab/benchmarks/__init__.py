"""Compare methods on the same lines, beside the published figures. ``docs/comparing.md`` is the manual.

``python -m gprlab.benchmarks`` measures again every figure in the manual. The modules that it runs are
commands, and no interface. Names are imported on first use, so that those commands start quickly.
"""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from gprlab.benchmarks.comparing import compare_detectors, compare_estimators
    from gprlab.benchmarks.comparison import Comparison
    from gprlab.benchmarks.line_sets import LineSet, labelled_set
    from gprlab.benchmarks.standard_sets import detection_sets, estimation_sets

__all__ = [
    "Comparison",
    "LineSet",
    "compare_detectors",
    "compare_estimators",
    "detection_sets",
    "estimation_sets",
    "labelled_set",
]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "comparing": ["compare_detectors", "compare_estimators"],
        "comparison": ["Comparison"],
        "line_sets": ["LineSet", "labelled_set"],
        "standard_sets": ["detection_sets", "estimation_sets"],
    },
)
