"""Read and write radar files. ``docs/formats.md`` describes each format."""

from gprlab.io.finding import find_lines
from gprlab.io.formats import register_format
from gprlab.io.reading import read, read_recording, source_files
from gprlab.io.writing import write

__all__ = ["find_lines", "read", "read_recording", "register_format", "source_files", "write"]
