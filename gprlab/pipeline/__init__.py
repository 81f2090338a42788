"""From a radargram to targets: process, detect, estimate."""

from gprlab.pipeline.detectors import DEFAULT_DETECTOR, DETECTORS
from gprlab.pipeline.estimators import ESTIMATORS
from gprlab.pipeline.locating import locate
from gprlab.pipeline.table import COLUMNS
from gprlab.processing.preparation import prepare

__all__ = ["COLUMNS", "DEFAULT_DETECTOR", "DETECTORS", "ESTIMATORS", "locate", "prepare"]
