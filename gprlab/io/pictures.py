"""Pictures of radargrams: PNG and JPEG."""

import io
from pathlib import Path

import numpy as np

from gprlab.errors import FileError
from gprlab.io.formats import Format
from gprlab.io.limits import MAX_PIXELS
from gprlab.io.traces import amplitudes
from gprlab.radargram import Radargram, make_radargram

_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"
_MID_GREY, _MID_GREY_16_BITS = 128, 32768


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file has either format's signature."""
    return head.startswith((_PNG, _JPEG))


def read(path: Path, channel: int) -> Radargram:
    """Read grey levels about mid-grey, upright as a viewer shows them. What is transparent is zero."""
    from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin

    # Asked for the length that a damaged chunk claims, a file would reserve all of it, and this does not.
    with io.BytesIO(path.read_bytes()) as stream:
        # Naming the decoder keeps Pillow's other formats, and its own size warning, out of play.
        decoder = PngImagePlugin.PngImageFile if stream.read(8) == _PNG else JpegImagePlugin.JpegImageFile
        stream.seek(0)
        stored = decoder(stream)
        if stored.width * stored.height > MAX_PIXELS:
            raise FileError(
                f"{path.name} claims {stored.width:,} x {stored.height:,} pixels, past the limit of "
                f"{MAX_PIXELS:,}. Crop or reduce it."
            )
        picture = ImageOps.exif_transpose(stored)
    if picture.mode.startswith("I"):
        return make_radargram(amplitudes(np.asarray(picture), zero=_MID_GREY_16_BITS))
    if picture.has_transparency_data:
        backdrop = Image.new("RGBA", picture.size, (_MID_GREY,) * 3)
        picture = Image.alpha_composite(backdrop, picture.convert("RGBA"))
    return make_radargram(amplitudes(np.asarray(picture.convert("L")), zero=_MID_GREY))


FORMAT = Format("picture", "PNG and JPEG", recognises, read)
