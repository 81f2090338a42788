import subprocess
import sys


def test_the_modules_of_a_lazy_package_are_its_attributes():
    names = "views.panels.LiveFigure", "simulation.scene.Scene", "batch.survey.Survey"
    for name in names:
        subprocess.run([sys.executable, "-c", f"import gprlab; gprlab.{name}"], check=True)
