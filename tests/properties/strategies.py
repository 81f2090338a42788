"""What the property tests share. ``GPRLAB_PROPERTY_EFFORT=20`` tries twenty times as many examples."""

import contextlib
import os
import tempfile
import unicodedata
import warnings
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from gprlab import GprlabWarning

_EFFORT = int(os.environ.get("GPRLAB_PROPERTY_EFFORT", "1"))

seeds = st.integers(0, 2**32 - 1)
# Any printable text, and the words and signs that mean something to a spreadsheet, XML or YAML.
names = st.one_of(
    st.text(st.characters(categories="LMNPS", include_characters=" "), min_size=1, max_size=12),
    st.sampled_from(
        ["007", "1e3", "1,5", "NA", "nan", "None", "true", "=1+1", "'=a", "-", "a;b", '"', "<&>", "#"]
    ),
).filter(lambda text: text == unicodedata.normalize("NFC", text.strip()))


def examples(count):
    """Settings for so many examples, which are the same on every run, and untimed."""
    return settings(
        max_examples=count * _EFFORT,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate, Phase.shrink],
        suppress_health_check=[HealthCheck.too_slow],
    )


def between(low, high):
    return st.floats(low, high, allow_subnormal=False)


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape)


@contextlib.contextmanager
def scratch():
    """A new folder for each example, which pytest's fixtures do not give."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextlib.contextmanager
def unwarned():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GprlabWarning)
        yield


def assert_close(actual, expected, share=1e-9):
    """Equal to within a share of the largest value."""
    expected = np.asarray(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=share * np.abs(expected).max())
