"""The script that MLflow stores with a model, and runs in `mlflow.pyfunc.load_model`.

It imports only `stlf_models`, a copy of which is stored beside it, so the loader need not have stlf.
"""

from typing import Any

import pandas as pd
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel, PythonModelContext

from stlf_models.saving import load_model


class DayAheadLoad(PythonModel):
    def load_context(self, context: PythonModelContext) -> None:
        self.forecaster = load_model(context.artifacts["forecaster"])

    def predict(
        self, context: PythonModelContext, model_input: pd.DataFrame, params: dict[str, Any] | None = None
    ) -> pd.DataFrame:
        """Forecast the local day `params["day"]`; by default, the day of the frame's last row."""
        history = model_input.assign(timestamp=pd.to_datetime(model_input["timestamp"], utc=True))
        last_day = history["timestamp"].max().tz_convert(self.forecaster.site.timezone).date()
        return self.forecaster.predict(history, (params or {}).get("day") or last_day)


set_model(DayAheadLoad())
