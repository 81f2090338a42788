"""The acquisition panel's rows for making, loading and dropping a calibration."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from gprlab.acquisition import Calibration, CalibrationGuide, Radar, SweepSettings
from gprlab.acquisition.calibration_guide import DEFAULT_PLATE_DISTANCE_M
from gprlab.acquisition.simulated import SimulatedRig
from gprlab.errors import ParameterError
from gprlab.views.acquisition_controls import Jobs, field, paragraph, plain, row

PLANS: dict[str, dict[str, Any]] = {
    "Standards, air shot and plate": {"standards": True, "references": ("air", "metal")},
    "Standards only": {"standards": True},
    "Add air shot and plate": {"standards": False, "references": ("air", "metal")},
    "Add air shot": {"standards": False, "references": ("air",)},
    "Add site reference": {"standards": False, "references": ("site",)},
}


class CalibrationRows(widgets.VBox):
    """``configure`` readies the radar, with the panel's band or with given settings.

    A finished calibration is saved in ``folder``.
    """

    def __init__(
        self,
        radar: Radar,
        folder: Path,
        jobs: Jobs,
        configure: Callable[[SweepSettings | None], None],
        rig: SimulatedRig | None,
    ) -> None:
        self._radar, self._folder, self._configure, self._rig = radar, folder, configure, rig
        self.calibration: Calibration | None = None
        self.guide: CalibrationGuide | None = None
        self.controls = {
            "plan": widgets.Dropdown(options=list(PLANS), layout={"width": "215px"}),
            "plate": field("Plate at (m)", DEFAULT_PLATE_DISTANCE_M, width_px=140),
            "calibrate": jobs.button("Calibrate", self._begin),
            "file": widgets.Combobox(
                placeholder="A saved calibration", layout={"flex": "1 1 100px", "min_width": "0"}
            ),
            "load": jobs.button("Load", self._load),
            "clear": jobs.button("Clear", lambda: setattr(self, "calibration", None)),
        }
        self._choices = row(*self.controls.values(), heading="Calibration")
        self._text = paragraph()
        steering = {
            "measure": jobs.button("Measure", self._measure, style="primary"),
            "back": jobs.button("Back", lambda: self.guide.back() if self.guide else None),
            "cancel": jobs.button("Cancel", self._end),
        }
        self._steering = row(*steering.values())
        self.controls |= steering
        self._list_files()
        super().__init__([self._choices, row(self._text, self._steering, heading=" ")])

    def refresh(self, *, usable: bool) -> None:
        """Show the step or the calibration, and offer only what can be done now."""
        guide = self.guide
        for control in self._choices.children[1:]:
            control.disabled = not usable or guide is not None
        for control in self._steering.children:
            control.disabled = not usable
        self._steering.layout.display = None if guide else "none"
        if guide and (step := guide.step):
            self._text.value = (
                f"<b>Step {guide.taken + 1} of {len(guide.steps)}.</b> {plain(step.instruction)}"
            )
        else:
            self._text.value = plain(
                self.calibration or "None: the traces keep the cable's delay and echoes."
            )

    def _begin(self) -> None:
        self._configure(None)
        plan = PLANS[self.controls["plan"].value]
        base = None if plan["standards"] else self.calibration
        self.guide = CalibrationGuide(
            self._radar, base=base, plate_distance_m=self.controls["plate"].value, **plan
        )

    def _measure(self) -> None:
        if not (guide := self.guide) or not guide.step:
            return
        if self._rig:
            self._rig.follow(guide.step)
        guide.measure()
        if guide.step is None:
            self.calibration = guide.calibration
            self._end()
            name = f"calibration_{self.calibration.made[:19].replace(':', '')}.json"
            self.controls["file"].value = self.calibration.save(self._folder / name).name
            self._list_files()

    def _list_files(self) -> None:
        names = sorted((file.name for file in self._folder.glob("*calibration*.json")), reverse=True)
        self.controls["file"].options = names

    def _end(self) -> None:
        self.guide = None
        if self._rig:
            self._rig.attach("ground")

    def _load(self) -> None:
        if not (path := self.controls["file"].value.strip().strip('"')):
            raise ParameterError("Choose a saved calibration in the box, or type its path. Then press Load.")
        calibration = Calibration.load(self._folder / path if (self._folder / path).is_file() else path)
        self._configure(calibration.settings)
        calibration.check(self._radar)
        self.calibration = calibration
