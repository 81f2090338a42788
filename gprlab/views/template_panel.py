"""The choices that Sagnard and Tarel leave to the user: the threshold, and the lobe to pick along."""

import ipywidgets as widgets
import plotly.graph_objects as go

from gprlab.detection.template import TemplateMatch
from gprlab.detection.template.picking import LOBES, STRONGEST
from gprlab.views.panels import LiveFigure, choice, grid, reported_in, slider
from gprlab.views.tables import table_html
from gprlab.views.template import plot_distance_map, plot_matches

_AS_GIVEN = "as given"
_SHOWN = ["x_m", "time_ns", "distance", "depth_m", "depth_sd_m", "permittivity", "condition_number", "note"]
_HEIGHT = 380


class TemplatePanel(widgets.VBox):
    """A match's map and picks, with controls for the threshold and the lobe.

    ``controls`` holds them by name, and ``match`` is the result as they stand.
    """

    def __init__(self, match: TemplateMatch) -> None:
        self._given = self.match = match
        self.figures = [LiveFigure(figure) for figure in self._figures()]
        self.controls = {
            "threshold": slider("Threshold", match.threshold, 0, 1),
            "lobe": choice("Pick along", [_AS_GIVEN, STRONGEST, *LOBES]),
        }
        self.status, self.table = widgets.HTML(), widgets.HTML()
        super().__init__([grid(list(self.controls.values())), self.status, *self.figures, self.table])
        for control in self.controls.values():
            control.observe(self._reread, "value")
        self._list_targets()

    def _figures(self) -> list[go.Figure]:
        return [plot(self.match).update_layout(height=_HEIGHT) for plot in (plot_distance_map, plot_matches)]

    def _reread(self, _change: object) -> None:
        changes = {
            name: control.value for name, control in self.controls.items() if control.value != _AS_GIVEN
        }
        with reported_in(self.status):
            self.match = self._given.reread(**changes)
            for live, figure in zip(self.figures, self._figures(), strict=True):
                with live.batch_update():
                    for old, new in zip(live.data[1:], figure.data[1:], strict=True):
                        old.update(new, overwrite=True)
            self._list_targets()

    def _list_targets(self) -> None:
        self.table.value = table_html(self.match.targets, _SHOWN)
