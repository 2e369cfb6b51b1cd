"""Which recipe deserves to be champion, and whether its refit is sound."""

import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError
from stlf_models.evaluation.metrics import leaderboard
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.significance import Comparison, diebold_mariano
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.saving import load_model, save_model
from tasks.history.known import Holdout, Known
from tasks.ranking import SIGNIFICANCE
from tasks.tracking.stored_model import StoredModel

_CHECKED_DAYS = 7
_TOLERATED_ERROR_RATIO = 2.0


@dataclass(frozen=True)
class Decision:
    """The recipe to refit. Without `promote`, it is only the challenger."""

    recipe: str
    promote: bool
    reason: str
    comparison: Comparison | None = None


def decide(
    records: Mapping[str, pd.DataFrame],
    champion: StoredModel | None,
    holdout: Holdout,
    refused: Collection[str] = (),
) -> Decision:
    """Keep the champion's recipe unless the best other is significantly better on the days held out.

    `refused` names the recipes that are out because their refits failed, though they may lead the table.
    """
    timezone = holdout.site.timezone
    board = leaderboard(pd.concat(records.values()), timezone)
    best = str(board["model"].iloc[0])
    field = "the remaining models" if refused else "the competing models"
    if board["mae_mw"].min() < board["mae_mw"].iloc[0]:
        field += " that forecast every hour"
    lowest = f"{best} has the lowest MAE of {field} on {len(holdout.days)} days held out"
    if refused:
        lowest = f"The refit of {' and of '.join(refused)} was refused. {lowest}"
    if champion is None:
        return Decision(best, True, f"{lowest}, and there was no champion to beat.")
    reigning = champion.model.name
    if best == reigning:
        return Decision(best, True, f"{lowest}, and is the champion's recipe.")

    try:
        defence = records[reigning] if reigning in records else _unseen_record(champion, holdout)
    except ModelError as error:
        return Decision(best, True, f"{lowest}, and the champion cannot forecast them: {error}")
    test = diebold_mariano(records[best], defence, timezone)
    evidence = (
        f"Diebold-Mariano p = {test.p_value:.3g} on {test.days} days, MAE lower by {test.gain_mw:.4g} MW"
    )
    if test.p_value < SIGNIFICANCE:
        return Decision(best, True, f"{lowest}, and beats the champion's {reigning} ({evidence}).", test)
    unproven = f"{lowest}, but is not shown to beat the champion's {reigning} ({evidence})"
    if reigning in records:
        return Decision(reigning, True, f"{unproven}, so {reigning} is refitted.", test)
    return Decision(best, False, f"{unproven}, which has no refit tonight.", test)


def check_refit(
    model: Forecaster, tested: StoredModel, champion: StoredModel | None, known: Known, holdout: Holdout
) -> None:
    """Raise unless the refit survives saving, and forecasts the last week about as well as earlier fits do.

    `tested` is the same recipe, fitted before the holdout. The refit has seen that week, so a much larger
    error means that its training went wrong.
    """
    record = tested.record
    if set(model.weather_) != set(tested.model.weather_):  # its bands would come from another model's errors
        inputs = [", ".join(one.weather_) or "no weather" for one in (model, tested.model)]
        raise ModelError(f"it has {inputs[0]}, and was tested with {inputs[1]}")
    days = holdout.days[-_CHECKED_DAYS:]
    with tempfile.TemporaryDirectory() as folder:
        save_model(model, folder)
        saved = load_model(folder)
    week = forecast_days({model.name: saved}, holdout, days)
    known.check_plausible(week["forecast_mw"])
    unsaved = forecast_days({model.name: model}, holdout, days[-1:])["forecast_mw"]
    if not np.allclose(unsaved, week["forecast_mw"].iloc[-len(unsaved) :]):
        raise ModelError("it forecasts differently once it is saved")

    same_week = record[record["timestamp"].isin(week["timestamp"])]
    yardsticks = {"its fit before the holdout": np.fmax(_mae_mw(record), _mae_mw(same_week))}
    if champion is not None and champion.model.name == model.name:
        with suppress(ModelError):  # a champion that cannot forecast sets no standard
            yardsticks["the champion"] = _mae_mw(forecast_days({model.name: champion.model}, holdout, days))
    rounding_mw = 1e-3 * week["actual_mw"].abs().mean()
    for yardstick, mae_mw in yardsticks.items():
        if _mae_mw(week) > _TOLERATED_ERROR_RATIO * mae_mw + rounding_mw:
            raise ModelError(
                f"its MAE on the last {len(days)} days is {_mae_mw(week):.4g} MW, "
                f"against {mae_mw:.4g} MW for {yardstick}"
            )


def _unseen_record(champion: StoredModel, holdout: Holdout) -> pd.DataFrame:
    """The champion out of sample on tonight's holdout: its own holdout, then the days since its fit."""
    model, parts = champion.model, [champion.record]
    if since := [day for day in holdout.days if day > model.last_day_]:
        parts.append(forecast_days({model.name: model}, holdout, since))
    record = pd.concat(parts, ignore_index=True)
    return record.assign(actual_mw=holdout.actuals(record["timestamp"]))


def _mae_mw(record: pd.DataFrame) -> float:
    return float((record["forecast_mw"] - record["actual_mw"]).abs().mean())
