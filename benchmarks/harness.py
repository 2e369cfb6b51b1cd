"""What the benchmarks share: workspaces made by the real command, and Markdown tables."""

import argparse
import platform
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from joblib import cpu_count

from benchmarks.cost import Cost, measure
from tasks.workspace import Workspace

DATA = Path("../shared/data")


def parser(description: str | None) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(description=description)
    found.add_argument("--data", type=Path, default=DATA, metavar="DIR", help="default: %(default)s")
    return found


def data_file(folder: Path, name: str) -> Path:
    if not (folder / name).is_file():
        sys.exit(f"{folder / name} is missing. Name the folder that holds it with --data DIR.")
    return folder / name


def command_line(*arguments: object) -> list[str]:
    """The `stlf` command of this interpreter."""
    return [sys.executable, "-c", "from flows.cli.app import main; main()", *map(str, arguments)]


def stlf(*arguments: object) -> Cost:
    """Run the command in a new process. Its output is shown only if it fails."""
    return measure(command_line(*arguments))


def workspace_from_csv(
    folder: Path,
    csv: Path,
    region: str,
    timezone: str = "America/New_York",
    holidays: str | None = "US",
    **settings: Any,
) -> Workspace:
    """Make a workspace, or add a region to one, and import the file. `settings` go to stlf.toml."""
    calendar = ["--holidays", holidays] if holidays else []
    stlf("init", folder, "--region", region, "--timezone", timezone, *calendar)
    stlf("import", csv, "--workspace", folder, "--region", region)
    return Workspace.create(folder, region, Workspace.open(folder).settings.regions[region], **settings)


def folder_mb(path: Path) -> float:
    files = path.rglob("*") if path.is_dir() else [path]
    return sum(file.stat().st_size for file in files if file.is_file()) / 1e6


def machine() -> str:
    return f"{cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
