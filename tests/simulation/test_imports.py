import subprocess
import sys

import pytest

from gprlab import simulation


def test_counting_cores_and_reaching_dask_load_no_array_library():
    script = (
        "import sys, gprlab.simulation.cores, gprlab.simulation.datasets.cluster; "
        "print(*{'numpy', 'pandas', 'scipy', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


@pytest.mark.parametrize("package", [simulation, simulation.datasets])
def test_every_public_name_is_found(package):
    assert [getattr(package, name).__name__ for name in package.__all__] == package.__all__
