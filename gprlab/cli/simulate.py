"""``gprlab simulate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gprlab.cli import console
from gprlab.errors import ParameterError
from gprlab.messages import counted, printable

if TYPE_CHECKING:
    from gprlab.simulation import DatasetSpecification


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, readable=False)


def simulate(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SPEC", readable=False, help="A scene or data set in YAML, or a gprMax .in file."
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", readable=False, help="A file for one B-scan, or a folder."
        ),
    ],
    engine: Annotated[
        str | None, _option("--engine", "NAME", "waves or gprmax, in place of the file's.")
    ] = None,
    count: Annotated[int | None, _option("--count", "N", "Scenes for each point of the grid.")] = None,
    seed: Annotated[int | None, _option("--seed", "N", "A seed in place of the file's.")] = None,
    workers: Annotated[int | None, _option("--workers", "N", "Cores to use. By default, all.")] = None,
    scheduler: Annotated[str | None, _option("--scheduler", "ADDRESS", "Build on this Dask cluster.")] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Try the failed scenes again.")
    ] = False,
    cell_m: Annotated[float | None, _option("--cell", "M", "gprMax's cell. By default it is chosen.")] = None,
    keep: Annotated[
        Path | None, _option("--keep", "FOLDER", "Keep gprMax's files for one B-scan here.")
    ] = None,
    traces: Annotated[int | None, _option("--traces", "N", "How many traces of a .in file to run.")] = None,
    allow_python: Annotated[
        bool, typer.Option("--allow-python", help="Run a .in file's #python blocks.")
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
) -> None:
    """Simulate a scene, a labelled data set or a gprMax input file.

    If OUT ends in .nc, .sgy or .csv it is one B-scan, and a scene's labels are written beside it.
    Otherwise it is a data set's folder: run the same command again to resume an interrupted build.
    If a scene fails, the others are still built, and the exit code is 1.

    \b
    Examples:
      gprlab simulate simulations/one_pipe.yaml -o line.nc
      gprlab simulate simulations/jaufer_table_3_1.yaml -o table_3_1
      gprlab simulate model.in -o line.nc --traces 60
    """
    from gprlab.batch.outputs import checked_simulation_output
    from gprlab.io.writing import WRITERS
    from gprlab.simulation import DatasetSpecification

    run: dict[str, Any] = {"workers": workers, "progress": not quiet}
    for_sets: dict[str, object] = {"--scheduler": scheduler, "--retry-failed": retry_failed or None}
    if source.suffix.lower() == ".in":
        other_engine = None if engine == "gprmax" else engine
        _refuse(for_sets | {"--engine": other_engine, "--count": count, "--seed": seed}, "a .in file")
        output = checked_simulation_output(output, source)
        _input_file(source, output, traces=traces, cell_m=cell_m, allow_python=allow_python, keep=keep, **run)
        return
    _refuse({"--traces": traces, "--allow-python": allow_python or None}, "a YAML file")
    changes = {"engine": engine, "count": count, "seed": seed, "cell_m": cell_m}
    changes = {name: value for name, value in changes.items() if value is not None}
    if engine == "waves":
        changes.setdefault("cell_m", None)
    specification = DatasetSpecification(source, **changes)
    if output.suffix.lower() in WRITERS or (
        output.suffix and specification.scans == 1 and not output.is_dir()
    ):
        _refuse(for_sets, "one B-scan")
        _one_scan(specification, checked_simulation_output(output, source), keep=keep, **run)
    else:
        _refuse({"--keep": keep}, "a data set")
        _data_set(specification, output, scheduler=scheduler, retry_failed=retry_failed, **run)


def _refuse(options: dict[str, object], what: str) -> None:
    for flag, value in options.items():
        if value is not None:
            raise ParameterError(f"{flag} does not apply to {what}. Leave it out.")


def _input_file(source: Path, output: Path, **options: Any) -> None:
    from gprlab import io
    from gprlab.annotation.files import labels_path
    from gprlab.batch import describe
    from gprlab.simulation.gprmax import run_input_file

    radargram = run_input_file(source, **options)
    io.write(radargram, output)
    labels_path(output).unlink(missing_ok=True)  # those of the scene that this replaces
    print(f"Wrote {printable(output)}: {describe(radargram)['Size']}, from gprMax.")


def _one_scan(specification: "DatasetSpecification", output: Path, **options: Any) -> None:
    from gprlab import io, simulation
    from gprlab.annotation.files import labels_path, write_labels
    from gprlab.batch import describe
    from gprlab.simulation.datasets.specification import plan_of

    if specification.scans > 1:
        raise ParameterError(
            f"{specification.name} makes {specification.scans:,} B-scans, and {output.name} can hold one. "
            f"Name a folder instead: -o {output.with_suffix('')}"
        )
    plan, beside = plan_of(specification, 0), labels_path(output)
    options |= {"noise": plan.noises[0], "seed": specification.seed, "cell_m": specification.cell_m}
    scan = simulation.simulate_labelled(plan.scene, specification.engine, **options)
    io.write(scan.radargram, output)
    write_labels(scan.labels.replace(file=output.name), beside)
    print(
        f"Wrote {printable(output)}: {describe(scan.radargram)['Size']}, "
        f"with {counted(len(scan.labels.labels), 'label')} in {printable(beside.name)}."
    )


def _data_set(specification: "DatasetSpecification", output: Path, **options: Any) -> None:
    from gprlab.simulation import build_dataset

    try:
        dataset = build_dataset(specification, output, **options)
    except KeyboardInterrupt:
        console.show_warning("Interrupted. The finished shards are kept: run the same command to resume.")
        raise
    built = counted(len(specification) - len(dataset.failures), "scene")
    print(f"{printable(output)} holds {counted(len(dataset), 'B-scan')} of {built}.")
    raise typer.Exit(console.FAILED if len(dataset.failures) else 0)
