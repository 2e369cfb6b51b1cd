"""Install this checkout and one extra into .venv, at the versions of constraints.txt. `make` runs it.

uv is several times faster than pip, but reads none of pip's settings. So it is handed them, and pip does
the work if one of them has no counterpart, or if uv cannot be had or fails.
"""

import ast
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_PYTHON = str(Path(".venv/bin/python").absolute())
_PINNED = ["--constraint", "constraints.txt"]

# pip's option: uv's variable, and what stands between several values
_UV_VARIABLES = {
    "index-url": ("UV_DEFAULT_INDEX", " "),
    "extra-index-url": ("UV_EXTRA_INDEX_URL", " "),
    "find-links": ("UV_FIND_LINKS", ","),
    "trusted-host": ("UV_INSECURE_HOST", " "),
    "constraint": ("UV_CONSTRAINT", " "),
    "cert": ("SSL_CERT_FILE", " "),
    "client-cert": ("SSL_CLIENT_CERT", " "),
    "proxy": ("ALL_PROXY", " "),
}
# These change neither what is installed nor where it comes from.
_IMMATERIAL = {
    *("quiet", "verbose", "progress-bar", "no-color", "no-input", "log"),
    *("timeout", "default-timeout", "retries", "cache-dir", "no-cache-dir", "config-file"),
    *("disable-pip-version-check", "root-user-action", "require-virtualenv", "break-system-packages"),
}

# What the commands load, in two halves for two cores. Compiling all that is installed takes twice as long
# as the rest of the install, and most of it is never imported.
_FIRST_IMPORTS = (
    "import prefect.server.api.server, prefect.flow_engine, uvicorn, aiosqlite, httpcore, holidays.countries,"
    "sqlalchemy.dialects.sqlite, alembic.command, compileall, prefect.server.database as database;"
    "compileall.compile_dir(database.__path__[0], quiet=2)",
    "import flows.cli.app, tasks.report.page, tasks.report.tracked, matplotlib.backends.backend_svg,"
    "pyarrow.dataset, mlflow.pyfunc, mlflow.store.tracking.sqlalchemy_store, flows.scheduled, flows.backtest,"
    "compileall, mlflow.store as store;"
    "[compileall.compile_dir(one, quiet=2) for one in (*store.__path__, 'stlf_models', 'flows', 'tasks')]",
)


def main(extra: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036  (it runs before anything has checked that)
        sys.exit("Error: stlf needs Python 3.11 or later. Name one, as in `make demo PYTHON=python3.11`.")
    if not Path(".venv/bin/pip").exists() and (
        failure := _run("Making .venv", [sys.executable, "-m", "venv", ".venv"])
    ):
        sys.exit(f"{failure}\nError: .venv could not be made.")
    wanted = [*_PINNED, "--editable", f".[{extra}]"]
    if not _install_with_uv(wanted, compile_all=extra != "demo"):
        if failure := _run("Installing with pip", [_PYTHON, "-m", "pip", "install", *wanted]):
            sys.exit(f"{failure}\nError: the install failed. Check the network and `pip config list`.")
    elif extra == "demo":
        with tempfile.TemporaryDirectory() as home:
            unseen = {"PYTHONDONTWRITEBYTECODE": "", "PREFECT_HOME": home, "DO_NOT_TRACK": "1"}
            _run("Compiling", *([_PYTHON, "-c", f"import flows; {one}"] for one in _FIRST_IMPORTS), **unseen)


def uv_variables(pip_config: str) -> "dict[str, str] | None":
    """The output of `pip config list` as uv's environment, or None if uv could not follow it."""
    listed = dict(line.split("=", 1) for line in pip_config.splitlines() if "=" in line)
    options = {
        key.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")  # as pip ranks them
        for key, value in listed.items()
        if key.startswith(section)
    }
    if not options or set(options) - set(_UV_VARIABLES) - _IMMATERIAL:
        return None
    variables = {"UV_INDEX_STRATEGY": "unsafe-best-match"}  # pip's way: all indexes count alike
    for option, (variable, separator) in _UV_VARIABLES.items():
        if options.get(option):
            variables[variable] = separator.join(options[option].split())
    return variables


def _install_with_uv(wanted: "list[str]", *, compile_all: bool) -> bool:
    pip, uv = [_PYTHON, "-m", "pip"], Path(".venv/bin/uv")
    loud = os.environ | {"PIP_QUIET": "0"}  # a quiet pip lists nothing; this way it lists at least that
    listed = subprocess.run([*pip, "config", "list"], env=loud, capture_output=True, text=True)
    variables = uv_variables(listed.stdout)
    if variables is None or (not uv.exists() and _run("Fetching uv", [*pip, "install", *_PINNED, "uv"])):
        return False
    install = [str(uv), "pip", "install", "--python", _PYTHON, *wanted]
    return not _run("Installing with uv", install + ["--compile-bytecode"] * compile_all, **variables)


def _run(label: str, *commands: "list[str]", **variables: str) -> "str | None":
    """Run the commands side by side, with a dot a second. If one fails, returns the end of their output."""
    print(f"{label}...", end="", flush=True)
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        running = [subprocess.Popen(one, env=os.environ | variables, **streams) for one in commands]
        for process in running:
            while process.poll() is None:
                try:
                    process.wait(1)
                except subprocess.TimeoutExpired:
                    print(".", end="", flush=True)
        failed = any(process.returncode for process in running)
        print(" failed" if failed else " done", flush=True)
        output.seek(0)
        return ("".join(output.readlines()[-15:]).rstrip() or "It said nothing.") if failed else None


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except KeyboardInterrupt:
        sys.exit(130)
