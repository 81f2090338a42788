"""``simulate``: one scene, run by either engine."""

import os
from pathlib import Path

from gprlab.errors import ParameterError, warn
from gprlab.radargram import Radargram
from gprlab.simulation.cores import require_count
from gprlab.simulation.labelling import require_engine
from gprlab.simulation.scene import SceneLike, load_scene
from gprlab.simulation.visibility import unseen_pipes


def simulate(
    scene: SceneLike,
    engine: str = "waves",
    *,
    cell_m: float | None = None,
    workers: int | None = None,
    keep: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Radargram:
    """Simulate a scene, given as a ``Scene``, a mapping or the path of a YAML file.

    The result is the field in V/m for a 1 A line current, against time from the source's start.
    ``engine="waves"`` sums an exact series, and ``"gprmax"`` runs gprMax, which takes these options:

    - ``cell_m``: the mesh's cell, chosen from the pulse and the materials if not given.
    - ``workers``: how many gprMax processes run at once, one for each core if not given.
    - ``keep``: a folder in which to leave the input files and outputs. An interrupted run resumes from it.

    That engine also takes a ``.in`` file, for which ``simulation.gprmax.run_input_file`` has more options.
    With ``progress``, a long run shows a bar, and gprMax first gives an estimate of the wait.
    """
    require_engine(engine, cell_m=cell_m, keep=keep)
    require_count("workers", workers)
    if isinstance(scene, str | os.PathLike) and Path(scene).suffix.lower() == ".in":
        if engine != "gprmax":
            raise ParameterError(f"{Path(scene).name} is a gprMax input file. Pass engine='gprmax'.")
        from gprlab.simulation.gprmax import run_input_file

        return run_input_file(scene, cell_m=cell_m, workers=workers, keep=keep, progress=progress)
    checked = load_scene(scene)
    for reason in unseen_pipes(checked).values():
        warn(reason)
    if engine == "waves":
        from gprlab.simulation.waves import simulate_waves

        return simulate_waves(checked, progress=progress)
    from gprlab.simulation.gprmax.engine import simulate_gprmax

    return simulate_gprmax(checked, cell_m=cell_m, workers=workers, keep=keep, progress=progress)
