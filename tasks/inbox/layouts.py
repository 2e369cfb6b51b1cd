"""The flags with which each layout was last imported by hand. A layout is a file's set of headers.

`Options` is remembered whole. It holds how a file is read, and nothing that belongs to one occasion, as
`--force` and `--dry-run` do.
"""

import json
import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from data_lake import Entry, Lake, LakeError
from data_lake.columns import lake_columns
from data_lake.entries import IMPORT
from data_lake.files.batch import Batch
from data_lake.files.containers import open_file
from data_lake.files.layout import Options
from data_lake.files.words import key

_STATE = "layouts"
_MOST_IMPORTS = 20


@dataclass(frozen=True)
class Remembered:
    headers: list[str]
    read: list[str]  # the headers that were not ignored
    stored: list[str]  # the lake's columns
    name: str  # the file's, without its digits
    options: dict[str, Any]
    imports: list[int]  # their numbers: the flags stand while one of these does

    def applied_to(self, plain: Options) -> Options:
        tuples = {name: tuple(one) for name, one in self.options.items() if isinstance(one, list)}
        own: dict[str, Any] = {**self.options, **tuples}
        return replace(plain, **own)


def remember(lake: Lake, batch: Batch, number: int | None) -> None:
    """`number` is the import's. It has none if it repeats the one before, and then stands with that one."""
    region = next(iter(batch.files.values())).options.region
    number = number or max(_standing(lake.imports(region)), default=0)
    with lake.lock(f"layouts-{region}"):
        before = _load(lake, region)
        known = list(before)
        for path in batch.files:
            new = _of_file(batch, path)
            same = [one for one in known if replace(one, imports=[]) == new]
            numbers = sorted({number, *(earlier for one in same for earlier in one.imports)})
            known = [one for one in known if one not in same]
            known.append(replace(new, imports=numbers[-_MOST_IMPORTS:]))
        if known != before:
            lake.write_state(region, _STATE, {"layouts": list(map(asdict, known))})


def standing_layouts(lake: Lake, region: str, entries: list[Entry]) -> list[Remembered]:
    """Newest first. An import that was undone may have been undone for its flags."""
    standing = _standing(entries)
    known = [one for one in _load(lake, region) if standing & set(one.imports)]
    return sorted(known, key=lambda one: max(standing & set(one.imports)))[::-1]


def recall(path: Path, known: list[Remembered], plain: Options) -> tuple[Options, bool]:
    """The file's options, and whether they are those of its very layout.

    Failing that, they are of a layout whose columns it has among others, or else `plain`.
    """
    by_zones = {zones: _headers(path, zones) for zones in {one.applied_to(plain).zones for one in known}}
    headers = [(one, by_zones[one.applied_to(plain).zones]) for one in known]
    if same := [one for one, own in headers if set(one.headers) == own]:
        # Observations and forecasts may come under the same headers. Then only their names tell them apart.
        named = next((one for one in same if one.name == _without_digits(path)), same[0])
        return (same[0] if set(named.stored) & set(same[0].stored) else named).applied_to(plain), True
    near = [one for one, own in headers if one.read and set(one.read) <= own]
    return near[0].applied_to(plain) if near else plain, False


def _of_file(batch: Batch, path: Path) -> Remembered:
    source, readings = batch.files[path], [part.reading for part in batch.parts if part.path == path]
    headers = set(map(key, source.headers))
    options = {name: one for name, one in asdict(source.options).items() if not name.startswith("region")}
    return Remembered(
        headers=sorted(headers),
        read=sorted(headers & {key(name) for one in readings for name in one.layout.columns.values()}),
        stored=sorted({name for one in readings for name in lake_columns(one.history)}),
        name=_without_digits(path),
        options=json.loads(json.dumps(options)),
        imports=[],
    )


def _headers(path: Path, zones: tuple[str, ...]) -> set[str]:
    """A workbook's headers are those of the zones' sheets."""
    try:
        return set(map(key, open_file(path, zones).headers))
    except LakeError:  # reading it will say why
        return set()


def _without_digits(path: Path) -> str:
    return re.sub(r"[\d\W_]+", "", path.name.casefold())


def _standing(entries: list[Entry]) -> set[int]:
    return {entry.number for entry in entries if entry.kind == IMPORT and not entry.undone_by}


def _load(lake: Lake, region: str) -> list[Remembered]:
    return [Remembered(**one) for one in lake.read_state(region, _STATE).get("layouts", [])]
