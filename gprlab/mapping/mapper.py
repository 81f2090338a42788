"""The one call that takes lines to pipes on a map."""

import dataclasses
from functools import cached_property
from pathlib import Path
from typing import Any

from gprlab.batch import Survey
from gprlab.batch.inputs import Paths, as_paths
from gprlab.batch.problems import merged
from gprlab.batch.run import examine_lines, file_lines, locate_lines, survey_of
from gprlab.batch.survey import Settings, checked_settings
from gprlab.batch.workers import worker_count
from gprlab.errors import DataError, GprlabError, ParameterError, require_choice, require_number, warn
from gprlab.mapping.assembly import assemble, linked, warn_of_wrong_zigzag
from gprlab.mapping.frames import Control, checked_crs
from gprlab.mapping.layout import Layout, split_options
from gprlab.mapping.line_table import LineTable
from gprlab.mapping.pipe_map import DEFAULT_MARGIN_M, PipeMap
from gprlab.mapping.placing import Entry, place
from gprlab.mapping.sightings import Examiner
from gprlab.mapping.sources import Clues, Lines, clues_in, gather_sources
from gprlab.messages import redirected_warnings

# Linking drops false alarms, so a network would add its time and memory for little: docs/mapping-methods.md.
MAP_DETECTOR = "focus"


def map_pipes(
    lines: Lines,
    *,
    margin_m: float = DEFAULT_MARGIN_M,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> PipeMap:
    """Locate the targets on each line, and link them into pipes in three dimensions.

    ``lines`` are files and folders, which are taken in natural order, or radargrams. ``options`` are those of
    ``gprlab.read`` and ``gprlab.locate``, and these, which ``docs/mapping.md`` describes:

    - parallel lines: ``line_spacing_m``, ``zigzag``, ``line_length_m``, ``cross_lines``, ``cross_spacing_m``;
    - any straight lines: ``line_table``, the path of a CSV file of their ends;
    - an array: ``channel_spacing_m``, unless the file gives its channels' places;
    - GNSS tracks, which are used if there is no spacing or table: ``lever_arm_m`` as (forward, left, up);
    - the site: ``crs``, ``control_points`` as rows of (x, y, easting, northing), and ``position_sd_m``.

    The ``detector`` is ``focus``, unless another is named.
    A no-dig zone is a pipe's radius, plus its uncertainty, plus ``margin_m``. A line that fails gives a
    warning and is named in the result's ``errors``, and the others are mapped. ``workers`` is how many
    processes share the lines: by default two, for a large survey.

    >>> from gprlab.mapping import Street, StreetPipe
    >>> street = Street(pipes=[StreetPipe(x_m=1, depth_m=0.6, angle_deg=40)], lines=4, line_length_m=3.5)
    >>> lines = street.simulate(progress=False)
    >>> found = map_pipes(lines, line_spacing_m=0.5, progress=False)
    >>> found.pipes[["depth_m", "line_count"]].round(1).values.tolist()
    [[0.6, 4]]
    """
    pipe_map = map_job(lines, margin_m=margin_m, workers=workers, progress=progress, **options).run()
    for message in (*pipe_map.warnings, *pipe_map.errors):
        warn(message)
    return pipe_map


def locate_and_map(files: Paths, **options: Any) -> tuple[Survey, PipeMap | None]:
    """Locate the targets in files, and map them too if the options or the files say where the lines are.

    It takes the options of :func:`map_pipes`, and keeps all warnings and errors in its results. Where no
    option asks for a map, a line that cannot be placed is a warning, and not an error, and the default
    detector is that of ``gprlab.locate``.
    """
    paths = as_paths(files)
    job = Job(paths, **options)
    if not job.has_places:
        return locate_lines(file_lines(paths), job.settings, progress=job.progress, workers=job.workers), None
    job.require_places()
    survey = job.survey
    try:
        pipe_map = job.run()
    except GprlabError as error:
        return job.survey_with_warning(f"There is no map. {error}"), None
    if job.layout.is_asked_for:
        return survey, pipe_map
    unplaced = [error for error in pipe_map.errors if error not in survey.errors]
    return survey, dataclasses.replace(pipe_map, warnings=pipe_map.warnings + unplaced, errors=survey.errors)


def map_job(lines: Lines, **options: Any) -> "Job":
    """A job that must end in a map."""
    options.setdefault("detector", MAP_DETECTOR)
    job = Job(lines, **options)
    job.require_places()
    return job


class Job:
    """A request for a map, checked as far as it can be before any line is located."""

    def __init__(
        self,
        lines: Lines,
        *,
        margin_m: float = DEFAULT_MARGIN_M,
        workers: int | None = None,
        progress: bool = True,
        **options: Any,
    ) -> None:
        for name in options:
            require_choice(
                "A setting",
                name,
                [each.name for kind in (Layout, Settings) for each in dataclasses.fields(kind)],
            )
        require_number("margin_m", margin_m, at_least=0, required=True)
        self.layout, settings = split_options(options)
        if self.layout.is_asked_for:
            settings.setdefault("detector", MAP_DETECTOR)
        self.settings, self.margin_m, self.progress = checked_settings(settings), margin_m, progress
        self.sources = gather_sources(lines, self.layout)
        self.workers = worker_count(self.sources.blanks, workers)
        self._messages: list[str] = []
        unit_m = 1.0
        with redirected_warnings(self._messages.append):
            if self.layout.control_points is not None:
                Control(self.layout.control_points, self.layout.crs)
            elif self.layout.crs is not None and (crs := checked_crs(self.layout.crs)).is_projected:
                unit_m = crs.axis_info[0].unit_conversion_factor
            self.table = None if self.layout.line_table is None else LineTable(self.layout.line_table, unit_m)
            if self.table:
                self.table.match(self.sources.blanks)

    @property
    def inputs(self) -> tuple[Path, ...]:
        """The files that no output may replace."""
        files = tuple(blank.path for blank in self.sources.blanks if blank.given is None)
        return (*files, self.table.path) if self.table else files

    @property
    def portable_options(self) -> dict[str, Any]:
        """The layout and the settings as plain values, which mean the same in any working folder."""
        layout, (blanks, first_cross) = self.layout, self.sources
        options = vars(self.settings) | vars(layout) | {"margin_m": self.margin_m}
        if layout.cross_lines is not None:
            options["cross_lines"] = [blank.path.absolute() for blank in blanks[first_cross:]]
        if self.table:
            options["line_table"] = self.table.path.absolute()
        return options | ({} if layout.crs is None else {"crs": checked_crs(layout.crs).to_string()})

    @property
    def has_places(self) -> bool:
        """Whether the options ask for a map, or the files say enough for one."""
        return (
            self.layout.is_asked_for
            or bool(self._clues.positions)
            or (self._clues.array and self._clues.one_pass)
        )

    @property
    def is_georeferenced(self) -> bool:
        """Whether the map will be on the globe, and not on a local grid."""
        return self.layout.crs is not None or self._on_globe

    def require_places(self) -> None:
        """Refuse lines that nothing places, and a system that nothing ties them to."""
        layout = self.layout
        if not (layout.is_given or self._clues.positions or self._clues.one_pass):
            raise ParameterError(
                "The lines have no positions. Give line_spacing_m (--line-spacing) if they are parallel, "
                "or their ends in line_table (--line-table)."
            )
        has_coordinates = self.table or (not layout.is_given and self._clues.positions)
        if layout.crs is not None and layout.control_points is None and not has_coordinates:
            raise ParameterError(
                "These lines are on a local grid, which crs (--crs) alone cannot place. "
                "Give two control_points (--control-point) too."
            )
        if layout.control_points is not None and self._on_globe:
            raise ParameterError(
                "These lines have latitudes and longitudes, so they need no control_points (--control-point)."
            )

    def run(self) -> PipeMap:
        """Locate, place, link and measure."""
        entries, survey, messages = self._entries, self.survey, list(self._messages)
        with redirected_warnings(messages.append):
            site = place(entries, self.layout, self.table)
            if not site.lines:
                raise DataError("\n".join(survey.errors + merged(site.errors)))
            found = linked(site, self.layout, self.settings)
            warn_of_wrong_zigzag(found, entries, self.layout, self.settings)
            pipe_map = assemble(site, found, survey, self.layout, self.inputs).with_margin(self.margin_m)
        return dataclasses.replace(pipe_map, warnings=survey.warnings + list(dict.fromkeys(messages)))

    @cached_property
    def survey(self) -> Survey:
        """Each line's own targets."""
        return survey_of([entry.line for entry in self._entries], self.settings)

    def survey_with_warning(self, message: str) -> Survey:
        """The survey, with one more warning on its first line."""
        lines = self.survey.lines
        first = [dataclasses.replace(line, warnings=(*line.warnings, message)) for line in lines[:1]]
        return dataclasses.replace(self.survey, lines=(*first, *lines[1:]))

    @cached_property
    def _entries(self) -> list[Entry]:
        blanks, first_cross = self.sources
        examiner, cross = Examiner(self.layout, self.table), {blank.name for blank in blanks[first_cross:]}
        examined = examine_lines(
            blanks, self.settings, examiner, progress=self.progress, workers=self.workers
        )
        return [
            Entry(dataclasses.replace(line, fits=seen.fits if seen else ()), seen, line.name in cross)
            for line, seen in examined
        ]

    @cached_property
    def _clues(self) -> Clues:
        return clues_in(self.sources.blanks, self.settings)

    @property
    def _on_globe(self) -> bool:
        if self.layout.is_given:
            return bool(self.table and self.table.on_globe)
        return "longitude" in self._clues.positions
