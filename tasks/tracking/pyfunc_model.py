"""The script that MLflow stores with a model, and runs in `mlflow.pyfunc.load_model`.

It needs only `stlf_models`. The copy that is stored beside it serves where stlf is not installed. MLflow's
`code_paths` would put that copy ahead of the installed package for the rest of the process.
"""

import sys
from importlib.util import find_spec
from typing import Any

import pandas as pd
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel, PythonModelContext


class DayAheadLoad(PythonModel):
    def load_context(self, context: PythonModelContext) -> None:
        if find_spec("stlf_models") is None:
            sys.path.append(context.artifacts["code"])
        from stlf_models import load_model

        self.forecaster = load_model(context.artifacts["forecaster"])

    def predict(
        self, context: PythonModelContext, model_input: pd.DataFrame, params: dict[str, Any] | None = None
    ) -> pd.DataFrame:
        """Forecast the local day `params["day"]`; by default, the day of the frame's last row."""
        history = model_input.assign(timestamp=pd.to_datetime(model_input["timestamp"], utc=True))
        last_day = history["timestamp"].max().tz_convert(self.forecaster.site.timezone).date()
        return self.forecaster.predict(history, (params or {}).get("day") or last_day)


set_model(DayAheadLoad())
