"""Real JupyterLab on loopback, in headless Chromium. ``conftest.py`` offers the fixtures to every test::

def test_a_button(lab):
    notebook = lab.open("03_annotation", parameters={"lines": 2})  # or lab.new("first cell", "second")
    notebook.run_all()
    notebook.page.get_by_role("button", name="Next").click()       # a playwright Page
    wait_until(lambda: notebook.evaluate("panel.index") == 1)
"""

import ast
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat
import psutil
import pytest

PATIENCE_S = 180  # for any one thing, on a loaded machine
NOTEBOOKS = Path(__file__).parents[1] / "notebooks"

_BROWSER_SETTING = "GPRLAB_CHROMIUM"
_BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_BROWSER_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_POLL_S = 0.1
_RUN_PATIENCE_S = 900
_PRIVATE_FOLDERS = (
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "JUPYTER_RUNTIME_DIR",
    "JUPYTERLAB_SETTINGS_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
    "IPYTHONDIR",
)
_SERVER_FLAGS = [
    "--no-browser",
    "--allow-root",
    "--expose-app-in-browser",
    "--ip=127.0.0.1",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
    f"--MappingKernelManager.kernel_info_timeout={PATIENCE_S}",
    "--ServerApp.terminals_enabled=False",
    "--LanguageServerManager.autodetect=False",
]
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # keeps cells on the page when out of view
}
_PANEL = "window.jupyterapp.shell.currentWidget"
_EVALUATE = f"""async (expression) => {{
    const request = {{ code: "", silent: true, user_expressions: {{ value: expression }} }};
    const reply = await {_PANEL}.sessionContext.session.kernel.requestExecute(request).done;
    return reply.content.user_expressions.value;
}}"""


def wait_until(condition, what="the condition"):
    """Poll until ``condition()`` is true, and return its value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {PATIENCE_S} s for {what}"
        time.sleep(_POLL_S)
    return value


class Notebook:
    """An open notebook. ``page`` is playwright's, and ``script_errors`` lists its uncaught exceptions."""

    def __init__(self, page, address):
        self.page, self.script_errors = page, []
        page.set_default_timeout(PATIENCE_S * 1000)
        page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        page.goto(address)
        page.wait_for_function("window.jupyterapp?.restored")
        page.evaluate("window.jupyterapp.restored.then(() => null)")
        self._wait_for_kernel()
        page.evaluate("window.jupyterapp.shell.collapseLeft()")

    def command(self, name, **arguments):
        """Run one of JupyterLab's commands, such as ``docmanager:save``, to its end."""
        self._await(
            "([name, given]) => window.jupyterapp.commands.execute(name, given).then(() => null)",
            [name, arguments],
        )

    def cell(self, index):
        """The locator of a cell. Markdown cells count too."""
        return self.page.locator(".jp-Notebook .jp-Cell").nth(index)

    def run_all(self):
        """Run every cell, and fail on a traceback."""
        self._run("notebook:run-all-cells")

    def run_cell(self, index):
        """Run one cell, and fail on a traceback."""
        self.page.evaluate(f"(index) => {{ {_PANEL}.content.activeCellIndex = index; }}", index)
        self._run("notebook:run-cell")

    def evaluate(self, expression):
        """The value of a Python expression in the kernel. Its ``repr`` must be a literal."""
        reply = self._await(_EVALUATE, f"repr(({expression}))")
        assert reply["status"] == "ok", f"{expression}: {reply['ename']}: {reply['evalue']}"
        return ast.literal_eval(ast.literal_eval(reply["data"]["text/plain"]))

    def logged_errors(self):
        """Tracebacks from widgets' callbacks, which go to JupyterLab's log and not to a cell."""
        self.command("logconsole:open")
        log = self.page.locator(".jp-LogConsolePanel")
        log.wait_for()
        return [text for text in log.locator(".jp-OutputArea-child").all_inner_texts() if "Traceback" in text]

    def kill_kernel(self):
        """End the kernel as a crash would, with no chance to tidy up, and wait for Jupyter's new one."""
        psutil.Process(self.evaluate("__import__('os').getpid()")).kill()
        self.page.locator(".jp-Dialog .jp-mod-accept").click()
        self._wait_for_kernel()

    def _await(self, function, argument):
        """Playwright's own timeout does not cover a promise, so a lost reply would hang the whole suite."""
        late = f"new Promise((_, fail) => setTimeout(fail, {_RUN_PATIENCE_S}e3, Error('no answer')))"
        script = f"(argument) => Promise.race([({function})(argument), {late}])"
        return self.page.evaluate(script, argument)

    def _run(self, command):
        self.command(command)
        tracebacks = self.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
        failures = [text for text in tracebacks.all_inner_texts() if "Traceback" in text]
        assert not failures, failures[0]

    def _wait_for_kernel(self):
        kernel = f"{_PANEL}?.sessionContext?.session?.kernel"
        self.page.wait_for_function(
            f"{kernel}?.connectionStatus === 'connected' && {kernel}.status === 'idle'", polling=100
        )


class Lab:
    """A running JupyterLab. ``folder`` is its root, and every kernel's working folder."""

    def __init__(self, browser, folder, address, token):
        self.folder, self._browser, self._address, self._token = folder, browser, address, token

    def open(self, notebook, parameters=None):
        """Open a copy of a notebook: a path, or a name in ``notebooks/``.

        Its test parameters, and then ``parameters``, are added to the end of its ``parameters`` cell.
        """
        path = notebook if isinstance(notebook, Path) else NOTEBOOKS / f"{notebook}.ipynb"
        content = nbformat.read(path, as_version=4)
        values = content.metadata.get("gprlab", {}).get("test_parameters", {}) | (parameters or {})
        for cell in content.cells:
            if "parameters" in cell.metadata.get("tags", ()):
                cell.source += "".join(f"\n{name} = {value!r}" for name, value in values.items())
        return self._show(content, path.name)

    def new(self, *sources):
        """Open a new notebook with these code cells."""
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        return self._show(nbformat.v4.new_notebook(cells=cells), f"new-{secrets.token_hex(3)}.ipynb")

    def _show(self, content, name):
        content.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(content, self.folder / name)
        page = self._browser.new_page(viewport={"width": 1280, "height": 1000})
        workspace = secrets.token_hex(3)
        return Notebook(page, f"{self._address}lab/workspaces/{workspace}/tree/{name}?token={self._token}")


@contextmanager
def headless_chromium():
    """A playwright ``Browser``. The test is skipped, with the reason, where there is none."""
    named = os.environ.get(_BROWSER_SETTING)
    program = next(filter(None, map(shutil.which, [named] if named else _BROWSER_NAMES)), None)
    if program is None:
        fault = f"{_BROWSER_SETTING} names no program" if named else "no Chromium or Chrome is on PATH"
        pytest.skip(f"{fault}: install one, or set {_BROWSER_SETTING} to its path")
    api = pytest.importorskip("playwright.sync_api", reason="playwright is missing: install the dev extra")
    with (
        api.sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=_BROWSER_FLAGS) as browser,
    ):
        yield browser


@contextmanager
def running_lab(browser, folder, private):
    """A :class:`Lab` on ``folder``, with its settings and ``server.log`` in ``private``."""
    token, environment = secrets.token_hex(16), _environment(private)
    command = [sys.executable, "-m", "jupyterlab", *_SERVER_FLAGS, f"--port={_free_port()}"]
    with (private / "server.log").open("w") as log:
        server = psutil.Popen(
            command,
            cwd=folder,
            env=environment | {"JUPYTER_TOKEN": token},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        yield Lab(browser, folder, wait_until(lambda: _address(server, private), "JupyterLab"), token)
    finally:
        _end(server)


@pytest.fixture
def browser():
    """Headless Chromium."""
    with headless_chromium() as chromium:
        yield chromium


@pytest.fixture
def lab(browser, tmp_path, tmp_path_factory):
    """JupyterLab on the test's ``tmp_path``."""
    with running_lab(browser, tmp_path, tmp_path_factory.mktemp("jupyter")) as running:
        yield running


def _environment(private):
    folders = {name: private / name for name in _PRIVATE_FOLDERS}
    for folder in folders.values():
        folder.mkdir(parents=True, exist_ok=True)
    for plugin, values in _SETTINGS.items():
        file = folders["JUPYTERLAB_SETTINGS_DIR"] / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("JUPYTER")}
    return inherited | {name: str(folder) for name, folder in folders.items()}


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _address(server, private):
    """Where the server listens, once it does. It moves to another port if its own was taken meanwhile."""
    assert server.poll() is None, (private / "server.log").read_text()
    for file in (private / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json"):
        with suppress(ValueError, OSError):
            facts = json.loads(file.read_text())
            socket.create_connection(("127.0.0.1", facts["port"])).close()
            return facts["url"]
    return None


def _end(server):
    """End the server, its kernels and whatever they started."""
    with suppress(psutil.NoSuchProcess):
        for process in [server, *server.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    server.wait()
