"""A model as the registry holds it: a pyfunc folder of code and plain arrays, with its holdout record."""

import tempfile
import threading
import warnings
from dataclasses import dataclass
from importlib.metadata import version as installed_version
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from mlflow import MlflowClient

import stlf_models
from data_lake.columns import COLUMNS, LOAD, OPERATOR_FORECAST, own_inputs
from stlf_models.errors import ModelError
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.saving import load_model, save_model
from tasks.errors import one_line
from tasks.events.earlier import plain_record, unlearn_named_days
from tasks.events.settings import Event, from_json, to_json
from tasks.tracking.registry import MODEL_FOLDER
from tasks.tracking.runs import Run
from tasks.tracking.version import Version

if TYPE_CHECKING:
    from tasks.history.known import Known

_FORECASTER = "forecaster"
_RECORD = "holdout.parquet"
_EVENTS = "events.json"
_EXAMPLE_HOURS = 10 * 24
_REQUIREMENTS = (
    "holidays",
    "joblib",
    "mlflow",
    "niapy",
    "numpy",
    "pandas",
    "scikit-learn",
    "scipy",
    "skops",
    "statsmodels",
    "threadpoolctl",
    "tzdata",
)
_SAVING = threading.Lock()  # MLflow passes a script's model through a global variable


@dataclass(frozen=True)
class StoredModel:
    """`record` holds the out-of-sample forecasts of the same recipe, fitted before the holdout."""

    model: Forecaster
    record: pd.DataFrame
    events: tuple[Event, ...] = ()  # those that were taken out of its load

    def for_events_of(self, known: "Known") -> "StoredModel":
        """Ready to serve with today's events, whichever it was fitted with."""
        unlearn_named_days(known, self.model, self.events)
        record = plain_record(known, self.record, self.events)
        return StoredModel(self.model, record, tuple(known.effects.stated))


def log_model(run: Run, stored: StoredModel, example: pd.DataFrame) -> None:
    """`example` is a frame that the model can forecast from."""
    import mlflow.pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, ParamSchema, ParamSpec, Schema
    from mlflow.types.schema import AnyType

    optional = [name for name in COLUMNS if name not in (LOAD, OPERATOR_FORECAST)]
    optional += own_inputs([*example, *stored.model.own_columns])  # MLflow drops what the signature lacks
    hour = ColSpec(AnyType(), "timestamp")  # MLflow's datetime type refuses times that have a zone
    signature = ModelSignature(
        Schema(
            [hour, ColSpec("double", LOAD), *(ColSpec("double", name, required=False) for name in optional)]
        ),
        Schema([ColSpec("datetime", "timestamp"), ColSpec("double", "forecast_mw")]),
        ParamSchema([ParamSpec("day", "string", "")]),
    )
    with tempfile.TemporaryDirectory() as scratch:
        forecaster, folder = Path(scratch, _FORECASTER), Path(scratch, MODEL_FOLDER)
        save_model(stored.model, forecaster)
        stored.record.to_parquet(forecaster / _RECORD, index=False)
        if stored.events:
            (forecaster / _EVENTS).write_text(to_json(stored.events))
        with _SAVING, warnings.catch_warnings(action="ignore"):  # they advise type hints
            mlflow.pyfunc.save_model(
                str(folder),
                python_model=str(Path(__file__).with_name("pyfunc_model.py")),
                artifacts={_FORECASTER: str(forecaster), "code": str(_zipped_code(Path(scratch)))},
                signature=signature,
                input_example=example.tail(_EXAMPLE_HOURS).reset_index(drop=True),
                pip_requirements=[f"{name}=={installed_version(name)}" for name in _REQUIREMENTS],
            )
        run.client.log_artifacts(run.id, str(folder), MODEL_FOLDER)


def _zipped_code(folder: Path) -> Path:
    """`stlf_models` as one file that Python can import from."""
    package, archive = Path(stlf_models.__file__).parent, folder / "stlf_models.zip"
    with ZipFile(archive, "w", ZIP_DEFLATED, strict_timestamps=False) as zipped:
        for file in sorted(package.rglob("*.py")):
            zipped.write(file, file.relative_to(package.parent))
    return archive


def fetch_model(client: MlflowClient, version: Version) -> StoredModel:
    """Read a version's arrays with the installed code: the daily job runs no code from the registry."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = client.download_artifacts(version.run_id, f"{MODEL_FOLDER}/artifacts/{_FORECASTER}", scratch)
        try:
            noted = Path(folder, _EVENTS)
            events = from_json(noted.read_text()) if noted.exists() else ()
            return StoredModel(load_model(folder), pd.read_parquet(Path(folder, _RECORD)), events)
        except Exception as error:
            # Without the scratch folder's random name, the same fault gives the same reason every time.
            raise ModelError(one_line(error).replace(folder, "the registry").rstrip(".")) from error
