"""A user's input file, checked and made ready for gprMax 4. The file itself is never changed."""

import difflib
import re
import shutil
from pathlib import Path

from gprlab.errors import FileError, ParameterError, warn
from gprlab.io.text import read_text
from gprlab.simulation.gprmax import old_dialect
from gprlab.simulation.gprmax.commands import PYTHON, Command, named, read_commands
from gprlab.simulation.gprmax.layout import ESSENTIAL, Layout, require_essentials
from gprlab.simulation.survey import MAX_TRACES

# The run's own options settle these; gprMax 4 no longer knows the last.
_DROPPED = ("output_dir", "num_threads", "omp_threads", "messages")
# gprMax looks for these files only beside the input file: the value that names each, and its ending.
_BESIDE = {"study": (1, ""), "array_codebook": (0, ""), "material_from_database": (0, ".json")}
_READ_FILES = (*_BESIDE, "excitation_file", "geometry_objects_read")
_VALUES_BEFORE_SEED = {"fractal_box": 13, "add_surface_roughness": 12, "add_grass": 11}
_SIDE_OUTPUTS = ("geometry_view", "geometry_objects_write", "snapshot")
_COMMON = """title domain_mode pml_cells material add_dispersion_debye soil_peplinski box cylinder sphere
    triangle plate edge fractal_box add_surface_roughness waveform hertzian_dipole voltage_source rx rx_array
    transmission_line src_steps rx_steps geometry_view snapshot excitation_file include_file"""


class UserModel:
    """The commands to run, their grid where it is known without running Python, and the number of traces."""

    def __init__(self, path: Path, *, traces: int | None, cell_m: float | None, allow_python: bool) -> None:
        self.path = path
        commands = read_commands(path)
        self._blocks = named(commands, PYTHON)
        if self._blocks and allow_python is not True:
            raise self._blocks[0].error(
                "starts code that can do anything you can on this computer, so nothing was run. "
                "If you trust the file, pass allow_python=True (--allow-python)."
            )
        if old_dialect.is_old(commands):
            commands, analysed = old_dialect.translate(commands)
            traces = traces or analysed
        self.commands = _without_unused_materials([c for c in commands if c.name not in _DROPPED])
        self.layout = self._checked_layout(cell_m)
        self.is_study = bool(named(self.commands, "study"))
        self.traces = self._study_cases(traces) if self.is_study else self._stepped_traces(traces)
        if self.traces > MAX_TRACES:
            raise ParameterError(f"{path.name} would make over {MAX_TRACES:,} traces. Lower traces.")
        self._warn_of_unseeded_ground()

    def fingerprint(self) -> str | None:
        """Text that settles every trace, unless code or other files have a say in them."""
        if named(self.commands, PYTHON, *_READ_FILES):
            return None
        return f"{_text(self.commands)}{self.traces}"

    def side_outputs(self) -> list[Command]:
        """The commands that write files other than traces."""
        return named(self.commands, *_SIDE_OUTPUTS)

    def write(self, folder: Path) -> Path:
        """Write the file that gprMax runs, with the files that must lie beside it."""
        commands = [self._bring_file(c, folder) if c.name in _BESIDE else c for c in self.commands]
        if self._blocks:
            commands.insert(0, self._python_setting())
        copy, text = folder / "model.in", _text(commands)
        if not copy.exists():
            copy.write_text(text, encoding="utf-8")
        elif read_text(copy) != text:
            raise FileError(f"{copy} has been edited since its run began. Name a new folder as keep.")
        return copy

    def hint(self, failure: str) -> str:
        """The line that one of gprMax's errors is about, if a word that it quotes is on only one."""
        said = failure.partition(": ")[2]
        for word in reversed(re.findall(r"(?<=['#])[^'\s:,]+?(?=[':]|\.?$|\s)", said)):
            lines = [c for c in self.commands if word == c.name or word in c.values]
            if len(lines) == 1 or (lines and "invalid command" in said):
                near = (
                    difflib.get_close_matches(word, _COMMON.split(), n=1) if "invalid command" in said else []
                )
                return f" See {lines[0].where}." + "".join(f" Did you mean #{name}?" for name in near)
        return ""

    def _checked_layout(self, cell_m: float | None) -> Layout | None:
        if self._blocks and not all(named(self.commands, name) for name in ESSENTIAL):
            if cell_m is not None:
                raise self._blocks[0].error(
                    "sets up the grid, so cell_m cannot. Change the cell in the file."
                )
            return None
        require_essentials(self.commands, self.path.name)
        if not named(self.commands, "rx", "rx_array", PYTHON):
            raise ParameterError(f"{self.path.name} has no #rx command, so it records no trace. Add one.")
        if cell_m is not None:
            self.commands = Layout(self.commands).with_cell(cell_m)
        layout = Layout(self.commands)
        layout.check()
        return layout

    def _stepped_traces(self, asked: int | None) -> int:
        for block in self._blocks:
            if asked is None and re.search("current_model_run|_steps", str(block)):
                raise block.error("moves the antennas, so only you know how many traces it has. Pass traces.")
        traces = self.layout.traces(asked) if self.layout else asked or 1
        if traces > 1 and not named(self.commands, "src_steps", "rx_steps", PYTHON):
            warn(f"{self.path.name} has no #src_steps or #rx_steps, so its antennas stay in one place.")
        return traces

    def _study_cases(self, asked: int | None) -> int:
        study = named(self.commands, "study")[0]
        if asked is not None:
            raise study.error("sets the number of traces. Leave traces out.")
        rows = read_text(self._file_of(study)).splitlines()[1:]
        return len({row.partition(",")[0] for row in rows if row.strip()}) or 1

    def _warn_of_unseeded_ground(self) -> None:
        for command in named(self.commands, *_VALUES_BEFORE_SEED):
            if len(command.values) == _VALUES_BEFORE_SEED[command.name] and self.traces > 1:
                warn(
                    f"{command.where}: #{command.name} has no seed, so each trace gets different ground. "
                    "Add a whole number at its end."
                )

    def _file_of(self, command: Command) -> Path:
        place, ending = _BESIDE[command.name]
        return self.path.parent / ("".join(command.values[place : place + 1]) + ending)

    def _bring_file(self, command: Command, folder: Path) -> Command:
        """A name that matches no file is left to gprMax, which has material databases of its own."""
        (place, ending), file = _BESIDE[command.name], self._file_of(command)
        if not file.is_file():
            return command
        shutil.copyfile(file, folder / file.name)
        values = list(command.values)
        values[place] = file.name.removesuffix(ending)
        return command._replace(values=tuple(values))

    def _python_setting(self) -> Command:
        """Let the user's code see what it would if gprMax ran every trace of the original in its folder."""
        code = (
            "import pathlib, sys",
            f"inputfile, number_model_runs = pathlib.Path({str(self.path)!r}), {self.traces}",
            "if str(inputfile.parent) not in sys.path: sys.path.append(str(inputfile.parent))",
        )
        return Command(PYTHON, code, self.path.name)


def _text(commands: list[Command]) -> str:
    return "".join(f"{command}\n" for command in commands)


def _without_unused_materials(commands: list[Command]) -> list[Command]:
    """gprMax refuses a mesh too coarse for a material, even for one that nothing is made of."""
    if named(commands, PYTHON, "geometry_objects_read"):
        return commands
    used = {value for command in commands if command.name != "material" for value in command.values}
    return [c for c in commands if c.name != "material" or len(c.values) != 5 or c.values[-1] in used]
