"""A publisher's layout as a description, and matching it to a table."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from data_lake.columns import COLUMNS
from data_lake.files.layout import HOUR, ZONE, Layout
from data_lake.files.table import Table
from data_lake.files.words import before_brackets, find, key
from data_lake.files.zones import unknown_zone


@dataclass(frozen=True, kw_only=True)
class Publisher(Layout):
    """A layout whose headers are patterns. It fits a table that has `columns`, `signs` and `above`.

    `A|B` is the first of these that the table has. A unit in brackets, and what follows it, may be left off.
    `{zone}` stands for the zone asked for, or else for `total`. Times that are not named are worked out.
    """

    signs: tuple[str, ...] = ()  # headers that are not read
    above: tuple[str, ...] = ()  # names in the lines above the header
    file_name: str = ""  # a pattern, where the headers could be anyone's
    trailer: str | None = None  # a pattern for what follows the number in a cell
    optional: Mapping[str, str] = field(default_factory=dict)  # by role, read where the table has them
    rows: Mapping[str, str] = field(default_factory=dict)  # by header, a pattern for the rows to read
    section: str | None = None  # a header of the table to read, in a file that has several
    finish: Callable[[Table, Layout], Layout] | None = None  # for what only the cells can tell

    def match(self, table: Table, zone: str | None) -> tuple[Table, Layout] | None:
        """The rows to read and their layout, if the table is this publisher's."""
        if not all(map(table.stated, self.above)) or not re.search(self.file_name, table.file_name):
            return None
        if self.section:
            table = table.earlier_table(self.section)
        totals = (self.total or "").split("|")
        columns = self._headers(table, totals, self.columns)
        if len(columns) < len(self.columns) or not all(
            _header(table, sign) for sign in (*self.signs, *self.rows)
        ):
            return None
        if self.hour_ending and HOUR in columns and (table.cells[columns[HOUR]] == "0").any():
            return None  # someone has numbered the hours anew
        for header, pattern in self.rows.items():
            table = replace(
                table, cells=table.cells[table.cells[table.header(header)].str.fullmatch(pattern)]
            )
        wide = {role: pattern for role, pattern in self.columns.items() if "{zone}" in pattern}
        is_zone = bool(wide and zone and not find(zone, ["total", *totals]))
        zones = [zone] if zone and is_zone else totals
        found = self._headers(table, zones, {**self.columns, **self.optional})
        if not set(wide) <= set(found):
            raise unknown_zone(zones[0], _zones(table, next(iter(wide.values())), set(found.values())))
        # Several stations side by side repeat a header, and are left to the questions for any file.
        if (
            table.cells.empty
            or not set(found) & set(COLUMNS)
            or any(f"{name} #2" in table.headers for name in found.values())
        ):
            return None
        if self.trailer:
            cells = table.cells[[header for role, header in found.items() if role in COLUMNS]]
            numbers = {name: cells[name].str.replace(self.trailer, "", regex=True).array for name in cells}
            table = replace(table, cells=table.cells.assign(**numbers))
        layout: Layout = replace(
            self,
            columns=found,
            zone=zones[0] if wide and ZONE not in found else None,
            parent_zones=self.parent_zones and _header(table, self.parent_zones),
        )
        return table, self.finish(table, layout) if self.finish else layout

    @staticmethod
    def _headers(table: Table, zones: list[str], patterns: Mapping[str, str]) -> dict[str, str]:
        found = {
            role: _header(table, "|".join(pattern.replace("{zone}", zone) for zone in zones))
            for role, pattern in patterns.items()
        }
        return {role: header for role, header in found.items() if header}


def _header(table: Table, pattern: str) -> str | None:
    for name in pattern.split("|"):
        bare = (header for header in table.headers if key(name) and key(before_brackets(header)) == key(name))
        if header := find(name, table.headers) or next(bare, None):
            return header
    return None


def _zones(table: Table, pattern: str, taken: set[str]) -> list[str]:
    ending = pattern.removeprefix("{zone}")
    names = (before_brackets(header).strip() for header in table.headers if header not in taken)
    return [name.removesuffix(ending) for name in names if name.endswith(ending)]
