"""The lines in a folder, each with its labels."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path, PureWindowsPath
from typing import NamedTuple, get_args

from gprlab.annotation.exchange import voc, yolo
from gprlab.annotation.files import SUFFIX, channel_name, labels_path, line_of, read_labels, write_labels
from gprlab.annotation.importing import FORMATS, PICTURE_SUFFIXES, READERS, SUFFIXES, format_in, swapped
from gprlab.annotation.labels import Label, Labels, Maker
from gprlab.annotation.pictures import Shape, open_line, raw_shape
from gprlab.errors import FileError, require_choice, warn
from gprlab.io import find_lines
from gprlab.io.faults import blamed_on
from gprlab.io.paths import as_path, listed, visible_files
from gprlab.io.text import name_key
from gprlab.processing.samples import with_progress

OWN_FORMAT = "gprlab"

_TWINS = (("images", "labels"), ("JPEGImages", "Annotations"), ("images", "annotations"))
_LAYOUT_FOLDERS = {name.lower() for pair in _TWINS for name in pair}


def read_folder(
    folder: str | os.PathLike[str],
    *,
    labels: str | os.PathLike[str] | None = None,
    format: str | None = None,
    made_by: Maker = "person",
    channel: int = 0,
    recursive: bool = False,
) -> list[tuple[Path, Labels]]:
    """Each radargram or picture in a folder, with its labels. One that has none is ``unseen``.

    A line's own label file comes first, then CSV, COCO, Pascal VOC and YOLO, beside the lines or where
    those formats keep them. ``format`` takes one alone: ``gprlab``, ``csv``, ``coco``, ``voc`` or ``yolo``.
    ``labels`` names a file or folder elsewhere to take them from, and ``made_by`` serves where a file does
    not say who made it. Subfolders are searched if the folder has no line of its own, or with ``recursive``.
    """
    catalogue = Catalogue(folder, labels, format, made_by, channel, recursive)
    return [(line, catalogue.labels_of(line)) for line in with_progress(catalogue.lines, "Labels")]


def import_folder(
    labels: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    format: str | None = None,
    made_by: Maker = "person",
    channel: int = 0,
    recursive: bool = False,
) -> list[Path]:
    """Save the labels in another tool's file or folder beside the lines in ``folder``, as gprlab's own.

    Returns the files written. A line that has its own label file keeps it, with a warning.
    The options are those of :func:`read_folder`.
    """
    lines = read_folder(
        folder, labels=labels, format=format, made_by=made_by, channel=channel, recursive=recursive
    )
    found = {labels_path(line, channel): new for line, new in lines if new.status != "unseen"}
    if kept := [file for file in found if file.exists()]:
        warn(
            f"These label files exist already, and were kept: {listed([file.name for file in kept])}. "
            "To replace one, delete it and import again."
        )
    written = [file for file in found if file not in kept]
    for file in written:
        write_labels(found[file], file)
    return written


class _Entry(NamedTuple):
    """One picture's labels in a file. ``named`` is the picture's path, as far as the file tells it."""

    format: str
    file: Path
    named: Path
    labels: Labels | None = None


class Catalogue:
    """A folder's lines, and where each one's labels are. The arguments are those of :func:`read_folder`."""

    def __init__(
        self,
        folder: str | os.PathLike[str],
        source: str | os.PathLike[str] | None = None,
        format: str | None = None,
        made_by: Maker = "person",
        channel: int = 0,
        recursive: bool = False,
    ) -> None:
        require_choice("made_by", made_by, get_args(Maker))
        if format is not None:
            require_choice("format", format, [OWN_FORMAT, *FORMATS])
        top = as_path(folder)
        self.lines = _lines_in(top, recursive)
        self._made_by, self._channel = made_by, channel
        self._own_first = source is None and format in (None, OWN_FORMAT)
        with blamed_on(top):
            files = self._files_near(top) if source is None else _files_at(as_path(source))
        entries = [
            entry
            for file, name in files
            if format in (None, name)
            and not (self._own_first and name == OWN_FORMAT and file.name.endswith(SUFFIX))
            for entry in self._entries_in(file, name)
        ]
        self._entries = _matched(entries, self.lines, channel)
        if source is not None and not self._entries:
            raise FileError(
                f"{source} has no labels for the lines in {top}, which are matched by name. Check both paths."
            )

    def labels_of(self, line: Path) -> Labels:
        """One line's labels, as they are on disk now."""
        own, entry = labels_path(line, self._channel), self._entries.get(line)
        if self._own_first and own.exists():
            found = read_labels(own)
        elif entry is None:
            found = Labels(file=line.name)
        elif entry.format == OWN_FORMAT:
            found = read_labels(entry.file)
        else:
            found = self._imported(entry, line)
        return found.replace(file=line.name, channel=self._channel)

    def has_labels(self, line: Path) -> bool:
        """Whether any file describes this line."""
        return line in self._entries or labels_path(line, self._channel).exists()

    def _imported(self, entry: _Entry, line: Path) -> Labels:
        shape = raw_shape(open_line(line, channel=self._channel))
        if entry.format == "yolo":
            return yolo.read(entry.file, self._made_by, line.name, shape)
        return _scaled(entry.labels or voc.read(entry.file, self._made_by)[0], shape, entry.file)

    def _files_near(self, top: Path) -> list[tuple[Path, str]]:
        """Label files beside the lines, in the folders above them, and in a data set's twin folders."""
        homes = {top.absolute()} | {line.absolute().parent for line in self.lines}
        homes |= {above for home in homes for above in home.parents if above.is_relative_to(top.absolute())}
        if top.name.lower() in _LAYOUT_FOLDERS:
            homes.add(top.absolute().parent)
        twins = {
            twin for home in homes for old, new in _TWINS for twin in (swapped(home, old, new), home / new)
        }
        folders = {folder.resolve(): folder for folder in sorted(homes | twins) if folder.is_dir()}
        return _recognised(file for folder in folders.values() for file in visible_files(folder))

    def _entries_in(self, file: Path, name: str) -> Iterator[_Entry]:
        if name == OWN_FORMAT:
            if file.name.lower() == labels_path(line_of(file), self._channel).name.lower():
                yield _Entry(name, file, line_of(file))
        elif name in ("voc", "yolo"):
            yield _Entry(name, file, file.with_suffix(""))
        else:
            for labels in READERS[name](file, self._made_by):
                if labels.channel == self._channel:
                    parts = PureWindowsPath(labels.file).parts  # takes either kind of slash
                    yield _Entry(name, file, file.parent.joinpath(*parts), labels)


def _lines_in(top: Path, recursive: bool) -> list[Path]:
    lines = find_lines(top, recursive=recursive) or find_lines(top, recursive=True)
    if not lines:
        raise FileError(f"{top} has no radargrams or pictures (PNG, JPEG) in it. Check the folder.")
    return lines


def _files_at(source: Path) -> list[tuple[Path, str]]:
    if source.is_file():
        return [(source, _format(source))]
    if not source.is_dir():
        raise FileError(f"{source} does not exist. Name a file of labels, or a folder of them.")
    inside = (file for file in sorted(source.rglob("*")) if file.is_file())
    return _recognised(
        file for file in inside if not any(part.startswith(".") for part in file.relative_to(source).parts)
    )


def _recognised(files: Iterable[Path]) -> list[tuple[Path, str]]:
    named = ((file, _format(file)) for file in files if file.suffix.lower() in (*SUFFIXES, ".tsv"))
    return [(file, name) for file, name in named if name == OWN_FORMAT or FORMATS[name].recognises(file)]


def _format(file: Path) -> str:
    return OWN_FORMAT if file.name.lower().endswith(SUFFIX) else format_in(file)


def _matched(entries: list[_Entry], lines: list[Path], channel: int) -> dict[Path, _Entry]:
    """Give each entry to the line of its name. Where lines share a name, their folders decide."""
    by_name = defaultdict(list)
    for line in lines:
        for name in set(map(name_key, (line.name, line.stem, channel_name(line, channel)))):
            by_name[name].append(line)
    matched: dict[Path, _Entry] = {}
    strays = []
    for entry in sorted(entries, key=lambda entry: [OWN_FORMAT, *FORMATS].index(entry.format)):
        candidates = by_name.get(name_key(entry.named.name)) or by_name.get(_stem(entry.named), [])
        if entry.format == "yolo":
            candidates = [line for line in candidates if not _is_side_file(entry.file, line)]
        if (owner := _nearest(entry.named, candidates)) is None:
            strays += [entry.named.name] if entry.format != "yolo" or candidates else []
        elif (first := matched.setdefault(owner, entry)) is not entry and first.format == entry.format:
            warn(
                f"{owner.name} has labels in both {first.file} and {entry.file}. The first was taken; "
                "name another with labels=."
            )
    if strays:
        warn(
            f"Labels for {listed(strays)} were left out: no line has that name, or several do. "
            "Check the names and folders."
        )
    return matched


def _is_side_file(text: Path, line: Path) -> bool:
    """Beside ``7.DZT``, ``7.txt`` holds notes or positions. Its YOLO file would be ``7.DZT.txt``."""
    is_beside = text.absolute().parent == line.absolute().parent
    return is_beside and line.suffix.lower() not in PICTURE_SUFFIXES and text.stem != line.name


def _stem(named: Path) -> str:
    """The name without a picture's extension, which other tools change freely."""
    return name_key(named.stem if named.suffix.lower() in PICTURE_SUFFIXES else named.name)


def _nearest(named: Path, candidates: list[Path]) -> Path | None:
    """The one line whose folders end most like those of ``named``."""

    def folders(path: Path) -> list[str]:
        return [
            part for part in reversed(path.absolute().parent.parts) if part.lower() not in _LAYOUT_FOLDERS
        ]

    shared = [sum(takewhile(bool, map(str.__eq__, folders(named), folders(line)))) for line in candidates]
    return candidates[shared.index(max(shared))] if shared and shared.count(max(shared)) == 1 else None


def _scaled(labels: Labels, shape: Shape, file: Path) -> Labels:
    """Labels that were made on a resized picture, moved to the line's own traces and samples."""
    samples, traces = shape
    sized = labels.replace(samples=samples, traces=traces)
    scales = {"sample": samples / (labels.samples or samples), "trace": traces / (labels.traces or traces)}
    if set(scales.values()) == {1}:
        return sized
    warn(
        f"{file.name} describes {labels.file} as {labels.traces} x {labels.samples} pixels, but it has "
        f"{traces} x {samples}. Its labels were scaled to fit; check that it was resized, and not cropped."
    )
    return sized.replace(
        surface_sample=None, labels=[_scaled_label(label, scales) for label in labels.labels]
    )


def _scaled_label(label: Label, scales: dict[str, float]) -> Label:
    moved = {}
    for axis, scale in scales.items():
        if (apex := getattr(label, axis)) is not None:
            moved[axis] = (apex + 0.5) * scale - 0.5
        if label.has_box:
            first = moved[f"{axis}_min"] = getattr(label, f"{axis}_min") * scale
            moved[f"{axis}_max"] = max((getattr(label, f"{axis}_max") + 1) * scale - 1, first)
    return label.replace(**moved)
