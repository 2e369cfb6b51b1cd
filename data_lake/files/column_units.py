"""The unit of each column that is read: stated by the file, given by a flag, or evident from its values."""

import math
import re

import pandas as pd

from data_lake.columns import own_inputs
from data_lake.errors import LakeError
from data_lake.files.layout import Layout, Options
from data_lake.files.numbers import check_one_suffix, unit_in_cells
from data_lake.files.questions import Question
from data_lake.files.table import Table
from data_lake.files.units import AS_WRITTEN, Unit, multiplier_in, quantity_of, unit_named, units_in
from data_lake.files.words import find, mentions, quoted

_NEEDED = ("load", "temperature")  # other weather in an unknown unit is left out
_UNIT_COLUMNS = ("unit", "units", "uom", "einheit", "unit of measurement", "eenheid", "unité")
_FACTORS = ("multiplier", "meter multiplier", "scale factor", "scaling factor", "wandlerfaktor")
_ENERGY = "energ* consum* consomm* usage verbrauch* verbruik* volume"


def find_units(table: Table, layout: Layout, values: pd.DataFrame, options: Options) -> dict[str, Unit]:
    """The unit of each lake column in `values`. Minor weather in an unknown unit gets none."""
    as_written = dict.fromkeys(own_inputs(values), AS_WRITTEN)
    for role in as_written:
        check_one_suffix(table.cells[layout.columns[role]])
    values = values.drop(columns=list(as_written))
    flagged = {unit.quantity: unit for unit in map(unit_named, options.units)}
    stated = {role: stated_unit(table, layout, role) for role in values}
    multipliers = {role: _multiplier(table, layout, role) for role in values}
    plain = {role: None if multipliers[role] else unit for role, unit in stated.items()}
    units = {}
    for role, own in stated.items():
        quantity, header = quantity_of(role), layout.columns[role]
        alike = [other for other in values if quantity_of(other) == quantity]
        flag = flagged.get(quantity)
        if multiplier := multipliers[role]:
            unit = _multiplied(header, *multiplier, own, flag, quantity)
        elif quantity == "share":
            unit = _share(header, values[role], own, flag)
        else:
            if own and flag and not own.equals(flag) and all(plain[other] for other in alike):
                raise LakeError(
                    f"Column {quoted(header)} is in {own.name}, but --unit says {flag.name}. "
                    "Leave the flag out for this file, or correct its header."
                )
            siblings = {plain[other] for other in alike} - {None}
            sibling = siblings.pop() if len(siblings) == 1 else None
            unit = own or flag or sibling or _evident_temperature(quantity, values[alike])
        if unit:
            units[role] = unit
        elif quantity in _NEEDED and values[role].notna().any():
            choices = "--unit MW, kW, W, MWh, kWh or Wh" if quantity == "load" else "--unit C or --unit F"
            likely = _likely_unit(quantity, table, header, values[role], options)
            raise Question(f"Column {quoted(header)} does not say its unit. Add {choices}.", units=[likely])
    return units | as_written


def _unit_texts(table: Table) -> list[str]:
    column = next(filter(None, (find(name, table.headers) for name in _UNIT_COLUMNS)), None)
    return table.cells[column].unique().tolist() if column else []


def stated_unit(table: Table, layout: Layout, role: str) -> Unit | None:
    """The column's unit, wherever the file or its publisher gives it."""
    header, quantity = layout.columns[role], quantity_of(role)
    in_cells = unit_in_cells(table.cells[header], quantity)
    stated = set(units_in(header, quantity))
    if role in layout.units and not stated:
        return unit_named(layout.units[role])
    if in_cells:
        stated.add(in_cells)
    if not stated:
        stated = {unit for text in _unit_texts(table) for unit in units_in(text, quantity)}
        if len(stated) > 1:
            raise LakeError("Its column of units names several. Make a file for each.")
    if not stated and quantity == "load":
        above = [table.stated(*_UNIT_COLUMNS) or "", *re.findall(r"(?:単位|单位)\S+", table.title)]
        stated = {unit for text in above for unit in units_in(text, quantity)}
    return stated.pop() if len(stated) == 1 else None


def _multiplier(table: Table, layout: Layout, role: str) -> tuple[str, float] | None:
    """The words that multiply the column's unit, wherever they stand, and their factor."""
    header, quantity = layout.columns[role], quantity_of(role)
    texts = [header]
    if not layout.name:
        texts += [text for text in _unit_texts(table) if units_in(text, quantity)]
        for remark in re.findall(
            r"(?im)(?:\b(?:in|en|units?|einheit|values|werte)\b|単位|单位).{1,30}", table.title
        ):
            is_bare = quantity == "load" and mentions(remark, "thousands millions x1000")
            texts += [remark] if is_bare or units_in(remark, quantity) else []
    for text in texts:
        if factor := multiplier_in(text):
            return text, factor
    for name in _FACTORS if quantity == "load" else ():
        column = find(name, table.headers)
        for text in table.sample(column) if column else [table.stated(name) or ""]:
            if re.fullmatch(r"\d+(\.\d+)?", text) and float(text) not in (0, 1):
                return f"{name} {text}", float(text)
    return None


def _multiplied(
    header: str, text: str, factor: float, own: Unit | None, flag: Unit | None, quantity: str
) -> Unit | None:
    """Some write `×10` for what has been done to the numbers, others for what is still to be done."""
    base = own or next(iter(units_in(text, quantity)), None)
    if flag and (flag.is_multiple or (base and flag != base)):
        return flag
    if quantity not in _NEEDED:
        return None
    plain = base or flag or unit_named("kW" if quantity == "load" else "C")
    likely = plain.times(10 if math.isnan(factor) else factor)
    likely = likely.simplest() if base else likely  # MW for `thousands` would be taken as thousands of MW
    place = "" if text == header else f" in {quoted(text)}"
    raise Question(
        f"Column {quoted(header)} has a multiplier{place}. Say what 1 stands for: --unit {likely.argument}, "
        f"or --unit {plain.times(1).argument} if the numbers need no multiplying.",
        units=[likely.name],
    )


def _share(header: str, values: pd.Series, own: Unit | None, flag: Unit | None) -> Unit | None:
    """Each column is judged alone: humidity in per cent often stands beside cloud as a fraction."""
    is_fraction = values.max() <= 1.05 and values.between(0, 1, inclusive="neither").any()
    if own and own.name == "%" and is_fraction and not flag:
        raise Question(
            f"Column {quoted(header)} says % but never passes 1. Add --unit fraction or --unit %.",
            units=["fraction"],
        )
    if is_fraction:
        return flag if own and own.name == "%" else own or unit_named("fraction")
    if own or values.quantile(0.9) > 10:  # neither oktas nor tenths
        return own or unit_named("%")
    return flag


def _evident_temperature(quantity: str, values: pd.DataFrame) -> Unit | None:
    """The only unit in which the values are possible. Tenths of a degree fit none."""
    low, high = values.quantile(0.1).min(), values.quantile(0.9).max()
    if quantity == "temperature" and 57 < high < 125:  # hotter, in °C, than any air yet measured
        return unit_named("F")
    return unit_named("K") if quantity == "temperature" and 220 < low <= high < 325 else None


def _likely_unit(quantity: str, table: Table, header: str, values: pd.Series, options: Options) -> str:
    if quantity == "temperature":
        is_american = options.region_timezone.startswith(("America/", "US/"))
        is_fahrenheit = values.max() > 45 or (is_american and values.median() > 30)
        return "0.1 °C" if values.max() > 135 else "F" if is_fahrenheit else "C"
    if beside := [unit for cell in table.cells.iloc[0] if "(" in cell for unit in units_in(cell, quantity)]:
        return beside[0].name
    if mentions(header, f"{_ENERGY} kva"):
        return "kW" if mentions(header, "kva") else "kWh"
    return "W" if find(header, ["state"]) else "MW"  # a home's sensor, or a grid
