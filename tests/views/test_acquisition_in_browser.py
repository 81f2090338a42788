"""A line from Connect to Stop, with real clicks in JupyterLab."""

import json

import pytest

import gprlab
from tests.browser import wait_until

SET_UP = """
import threading, psutil
from gprlab import acquisition, views
from gprlab.acquisition.simulated import BARE_GROUND, SimulatedRig

acquisition.close_all()
survey = BARE_GROUND["survey"] | {"traces": 71}
scene = BARE_GROUND | {"survey": survey, "pipes": [{"x_m": 0.7, "depth_m": 0.3, "radius_m": 0.02}]}
rig = SimulatedRig(scene=scene, encoder="serial")
panel = views.AcquisitionPanel(rig.radar(), trigger=acquisition.ByDistance(rig.wheel(), 0.02), rig=rig)
panel
"""
LEFT_OVER = """(
    sorted(each.name for each in threading.enumerate() if each.name.startswith("gprlab")),
    len(psutil.Process().children()),
    [file.path for file in psutil.Process().open_files() if file.path.endswith(".gprrec")],
    [link.status for link in psutil.Process().net_connections() if link.raddr and link.raddr.port == {port}],
)"""
STANDARD_STEPS = ("OPEN", "SHORT", "LOAD", "sky", "metal plate")


class Operator:
    """Clicks wait until a button is enabled, which is when the last job has ended."""

    def __init__(self, notebook):
        self.cell = notebook.cell(0).locator(".jp-OutputArea")

    def click(self, name):
        self.cell.get_by_role("button", name=name, exact=True).click()

    def sees(self, text):
        self.cell.get_by_text(text).first.wait_for()

    def fill(self, label, value):
        self.cell.get_by_label(label).fill(str(value))
        self.cell.get_by_label(label).press("Tab")

    def slide(self, label, value):
        readout = self.cell.locator(".widget-slider", has_text=label).locator(".widget-readout")
        readout.fill(str(value))
        readout.press("Enter")


@pytest.mark.filterwarnings("ignore::gprlab.GprlabWarning")  # of the gap
def test_a_line_is_calibrated_recorded_and_searched_by_hand(lab):
    notebook = lab.new(SET_UP)
    notebook.run_cell(0)
    left_over = LEFT_OVER.format(port=notebook.evaluate("rig.vna.address").split(":")[1])
    user, fresh = Operator(notebook), notebook.evaluate(left_over)
    user.sees("No hardware is connected")
    for label, value in {"From (MHz)": 200, "To (MHz)": 2200, "Points": 81}.items():
        user.fill(label, value)
    user.click("Connect")
    user.sees("unambiguous range 40 ns (2.0 m at 0.1 m/ns) · resolution 0.5 ns (2.5 cm)")

    user.click("Calibrate")
    for number, words in enumerate(STANDARD_STEPS, 1):
        user.sees(f"Step {number} of 5.")
        assert words in user.cell.inner_text()
        user.click("Measure")
    user.sees("one-port, air shot, metal plate")

    user.slide("Cart speed", 0.02)
    user.click("Start")
    user.sees("Running")
    user.click("Pause")
    user.sees("Paused")
    user.cell.get_by_placeholder("The mark's label").fill("kerb")
    user.click("Mark")
    user.sees("1 mark")
    notebook.evaluate("rig.vna.unplug()")  # the kernel is free
    user.click("Resume")
    user.sees("Retrying")
    notebook.evaluate("rig.vna.plug_in()")
    user.sees("Running")
    user.slide("Cart speed", 0.2)
    user.sees("Stopped")  # at the end of the track
    target = user.cell.locator(".textpoint", has_text="0.3")
    target.first.wait_for()
    assert user.cell.locator(".imagelayer image").get_attribute("href").startswith("data:image")
    user.slide("Time window", 9)
    plot = user.cell.locator(".js-plotly-plot")
    wait_until(lambda: plot.evaluate("plot => plot.layout.yaxis3.range[0]") <= 9, "the shorter window")
    wait_until(lambda: notebook.evaluate("panel.figure._lag_s"), "the browser's answer, which paces frames")

    line = gprlab.read(lab.folder / "recordings" / "line_001.gprrec")
    assert [label for _, label in json.loads(line.attrs["header"])["marks"]] == ["kerb"]
    assert line.gap.any()
    assert line.x[-1] > 1.3

    user.slide("Cart speed", 0.02)
    user.click("Start")
    user.sees("line_002.gprrec")
    user.click("Stop")
    user.sees("Stopped")
    user.click("Start")
    user.sees("line_003.gprrec")
    assert notebook.script_errors == []  # later, plotly may trip over a figure that goes while it draws
    assert notebook.logged_errors() == []
    notebook.run_cell(0)  # in the middle of a line
    user.sees("Not connected")
    assert notebook.evaluate(left_over) == fresh
