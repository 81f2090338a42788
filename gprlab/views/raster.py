"""A matrix as a compact picture for plotly, reduced so that thin features stay visible."""

import base64
import io
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from gprlab.radargram import Array

MOST_COLUMNS = 2400
MOST_ROWS = 800
_FEWEST_PIXELS = 128 * 256
_JPEG_QUALITIES = (90, 70, 50)
_UNEVEN_OVERSAMPLING = 4
# From paper white through blue to near black, with lightness falling steadily.
_STRENGTH_COLOURS = np.array([(250, 251, 252), (178, 212, 228), (72, 143, 190), (22, 72, 130), (8, 22, 52)])


class Raster(NamedTuple):
    """Values on an even grid, and the outer edges of that grid."""

    values: Array
    x_range: tuple[float, float]
    y_range: tuple[float, float]

    @property
    def grid(self) -> dict[str, float]:
        """The first cell's middle and the cells' size, as a plotly image or heatmap takes them."""
        (left, right), (top, bottom), (rows, columns) = self.x_range, self.y_range, self.values.shape
        dx, dy = (right - left) / columns, (bottom - top) / rows
        return {"x0": left + dx / 2, "dx": dx, "y0": top + dy / 2, "dy": dy}


def reduced(
    values: Array, x: Array, y: Array, *, columns: int = MOST_COLUMNS, rows: int = MOST_ROWS
) -> Raster:
    """Put values on an even grid. Each cell keeps its value of greatest magnitude, with its sign.

    >>> line = np.zeros((1, 6))
    >>> line[0, 4] = -3
    >>> reduced(line, np.arange(6), np.arange(1), columns=2).values.tolist()
    [[0.0, -3.0]]
    """
    values, x_range = _along(np.asarray(values), np.asarray(x, float), columns, axis=1)
    values, y_range = _along(values, np.asarray(y, float), rows, axis=0)
    return Raster(np.where(np.isfinite(values), values, 0), x_range, y_range)


def _along(values: Array, positions: Array, most: int, *, axis: int) -> tuple[Array, tuple[float, float]]:
    if (np.diff(positions) < 0).any():
        order = np.argsort(positions, kind="stable")
        values, positions = values.take(order, axis), positions[order]
    count = len(positions)
    step = (positions[-1] - positions[0]) / max(count - 1, 1) or 1.0
    even = np.allclose(np.diff(positions), step, rtol=0.01, atol=0)
    cells = min(count if even else count * _UNEVEN_OVERSAMPLING, most)
    edges = np.linspace(positions[0] - step / 2, positions[-1] + step / 2, cells + 1)
    # A cell that holds no trace shows the nearest one.
    nearest = np.searchsorted((positions[:-1] + positions[1:]) / 2, (edges[:-1] + edges[1:]) / 2)
    starts = np.minimum(np.searchsorted(positions, edges[:-1]), nearest)
    high = np.fmax.reduceat(values, starts, axis).astype(float)
    low = np.fmin.reduceat(values, starts, axis).astype(float)
    return np.where(high >= -low, high, low), (float(edges[0]), float(edges[-1]))


def image_trace(
    values: Array, x: Array, y: Array, *, signed: bool, clip_percent: float, max_kb: float
) -> tuple[dict[str, Any], Raster]:
    """The properties of a plotly image, and the grid that it shows.

    The picture is lossless if that fits in ``max_kb``; otherwise it is a JPEG, and then a coarser one.
    """
    raster = reduced(values, x, y)
    while True:
        rows, columns = raster.values.shape
        encoded, kind = _encoded(_picture(raster.values, signed, clip_percent), max_kb)
        if len(encoded) <= max_kb * 1000 or rows * columns <= _FEWEST_PIXELS:
            break
        if columns > 2 * rows:
            raster = reduced(values, x, y, columns=columns * 2 // 3, rows=rows)
        else:
            raster = reduced(values, x, y, columns=columns, rows=rows * 2 // 3)
    return {"source": _source(encoded, kind), **raster.grid}, raster


def strength_source(strengths: Array, *, max_kb: float) -> str:
    """Values from 0 to 1 as the source of a plotly image, for pictures that must share one scale."""
    return _source(*_encoded(_strength_picture(np.clip(strengths, 0, 1)), max_kb))


def _source(encoded: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(encoded).decode()}"


def _picture(values: Array, signed: bool, clip_percent: float) -> Image.Image:
    magnitude = np.abs(values)
    scaled = np.clip(values / (np.percentile(magnitude, clip_percent) or magnitude.max() or 1), -1, 1)
    if signed:
        return Image.fromarray(np.round(128 + 127 * scaled).astype(np.uint8))
    return _strength_picture(np.abs(scaled))


def _strength_picture(strengths: Array) -> Image.Image:
    picture = Image.fromarray(np.round(255 * strengths).astype(np.uint8))
    stops = np.linspace(0, 255, len(_STRENGTH_COLOURS))
    palette = np.column_stack([np.interp(np.arange(256), stops, band) for band in _STRENGTH_COLOURS.T])
    picture.putpalette(palette.round().astype(np.uint8).tobytes())
    return picture


def _encoded(picture: Image.Image, max_kb: float) -> tuple[bytes, str]:
    encoded = _saved(picture, "png", compress_level=3)
    if len(encoded) <= max_kb * 1000:
        return encoded, "png"
    plain = picture if picture.mode == "L" else picture.convert("RGB")
    for quality in _JPEG_QUALITIES:
        encoded = _saved(plain, "jpeg", quality=quality, optimize=True)
        if len(encoded) <= max_kb * 1000:
            break
    return encoded, "jpeg"


def _saved(picture: Image.Image, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, kind, **options)
    return buffer.getvalue()
