"""Sliders that redraw a simulated B-scan, and a browser for data sets."""

from typing import Any

import ipywidgets as widgets

from gprlab.errors import DataError, ParameterError
from gprlab.simulation import Dataset, LabelledScan, Pipe, Scene, load_scene, simulate_labelled
from gprlab.simulation.scene import SceneLike
from gprlab.views.panels import LiveFigure, choice, grid, reported_in, slider
from gprlab.views.simulation_scans import plot_scan
from gprlab.views.tables import table_html

_MATERIALS = ("metal", "pvc_air", "pvc_water", "pvc_metal")
_VIEWS = ("median trace removed", "raw")
_NO_NOISE_DB = 60
_LABEL_COLUMNS = ["x_m", "time_ns", "depth_m", "radius_m", "material", "velocity_m_per_ns", "echo_snr_db"]
_AXES = ("xaxis", "yaxis", "xaxis2", "yaxis2")


class _ScanPanel(widgets.VBox):
    """Controls over a scan's figure and its table of labels."""

    def __init__(self, controls: dict[str, widgets.Widget]) -> None:
        self.controls = controls | {"view": choice("Show", _VIEWS)}
        self.scan, title = self._current()
        self.figure = LiveFigure(plot_scan(self.scan, title=title))
        self.status, self._table = widgets.HTML(), widgets.HTML(_labels_html(self.scan))
        super().__init__([grid(list(self.controls.values())), self.status, self.figure, self._table])
        for control in self.controls.values():
            control.observe(self._update, "value")

    def _current(self) -> tuple[LabelledScan, str]:
        """The scan that the controls ask for, and its title."""
        raise NotImplementedError

    def _update(self, _change: object = None) -> None:
        with reported_in(self.status):
            self.scan, title = self._current()
            fresh = plot_scan(self.scan, raw=self.controls["view"].value == "raw", title=title)
            with self.figure.batch_update():
                for shown, trace in zip(self.figure.data, fresh.data, strict=True):
                    shown.update(trace.to_plotly_json())
                for name in _AXES:
                    axis = fresh.layout[name]
                    self.figure.layout[name].update(range=axis.range, domain=axis.domain, title=axis.title)
                self.figure.layout.title.text = fresh.layout.title.text
                self.figure.layout.shapes = fresh.layout.shapes
                self.figure.layout.annotations = fresh.layout.annotations
            self._table.value = _labels_html(self.scan)


class SimulationPanel(_ScanPanel):
    """A scene's B-scan from the wave engine, redrawn as sliders change its first pipe, soil and survey.

    ``scan`` is the ``LabelledScan`` that is shown, and ``scan.scene.to_yaml()`` saves its scene.
    ``controls`` holds the widgets by name.
    """

    def __init__(self, scene: SceneLike) -> None:
        self._scene = load_scene(scene)
        if not self._scene.pipes:
            raise ParameterError(
                "SimulationPanel() moves a scene's first pipe, and this has none. Add a pipe."
            )
        super().__init__(_scene_controls(self._scene))

    def _current(self) -> tuple[LabelledScan, str]:
        values = {name: control.value for name, control in self.controls.items()}

        def taken(*names: str) -> dict[str, Any]:
            return {name: values[name] for name in names}

        first, *others = self._scene.pipes
        moved = taken("x_m", "depth_m", "radius_m", "material")
        # What a pipe is filled with belongs to its material, and goes when that changes.
        pipe = (
            first.replace(**moved)
            if moved["material"] == first.material
            else Pipe(**moved, wall_m=first.wall_m)
        )
        scene = self._scene.replace(
            pipes=[pipe, *others],
            soil=self._scene.soil.replace(**taken("permittivity", "conductivity")),
            survey=self._scene.survey.replace(**taken("frequency_mhz", "antenna_offset_m", "polarisation")),
        )
        noise = taken("snr_db") if values["snr_db"] < _NO_NOISE_DB else None
        return simulate_labelled(scene, noise=noise), ""


class DatasetPanel(_ScanPanel):
    """Step through a data set's B-scans, each read when it is shown. ``scan`` is the present one."""

    def __init__(self, dataset: Dataset) -> None:
        if not isinstance(dataset, Dataset) or not len(dataset):
            raise DataError(
                "DatasetPanel() needs a data set with at least one scan, as open_dataset() gives."
            )
        self._dataset = dataset
        position = widgets.IntSlider(0, 0, len(dataset) - 1, description="Scan", layout={"width": "auto"})
        super().__init__({"scan": position})

    def _current(self) -> tuple[LabelledScan, str]:
        scan = self._dataset[int(self.controls["scan"].value)]
        noise = "".join(f", {name} {value}" for name, value in scan.noise.items())
        return scan, f"{scan.labels.file}: {scan.scene.survey.frequency_mhz:g} MHz{noise}"


def _scene_controls(scene: Scene) -> dict[str, widgets.Widget]:
    pipe, soil, survey = scene.pipes[0], scene.soil, scene.survey
    reach_m = scene.depth_reached_m(survey.time_window_ns - survey.source_delay_ns)
    megahertz, length_m = survey.frequency_mhz, survey.length_m or reach_m

    def live(name: str, value: float, low: float, high: float, step: float) -> widgets.FloatSlider:
        limits = min(low, value), max(high, value)
        decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
        return slider(name, value, *limits, step=step, readout_format=f".{decimals}f", continuous_update=True)

    return {
        "x_m": live("Position (m)", pipe.x_m, 0, length_m, 0.005),
        "permittivity": live("Permittivity", soil.permittivity, 2, 25, 0.1),
        "depth_m": live("Depth (m)", pipe.depth_m, 0.01, reach_m, 0.005),
        "conductivity": live("Conductivity (S/m)", soil.conductivity, 0, 0.05, 0.0005),
        "radius_m": live("Radius (m)", pipe.radius_m, 0.005, reach_m / 6, 0.001),
        "frequency_mhz": live("Frequency (MHz)", megahertz, round(megahertz / 3, -1) or 1, 2 * megahertz, 10),
        "material": choice("Material", list(dict.fromkeys([pipe.material, *_MATERIALS]))),
        "antenna_offset_m": live("Antenna offset (m)", survey.antenna_offset_m, 0, reach_m / 2, 0.005),
        "polarisation": choice(
            "Polarisation", list(dict.fromkeys([survey.polarisation, "parallel", "perpendicular"]))
        ),
        "snr_db": live(f"SNR (dB; {_NO_NOISE_DB} is off)", _NO_NOISE_DB, 10, _NO_NOISE_DB, 1),
    }


def _labels_html(scan: LabelledScan) -> str:
    table = scan.labels.table[_LABEL_COLUMNS].dropna(axis=1, how="all")
    return table_html(table) if len(table) else "No labels."
