"""A registered version, and a pin, as plain data. Holding one does not load MLflow."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import pandas as pd

from tasks.history.provenance import Learned

if TYPE_CHECKING:
    from mlflow.entities.model_registry import ModelVersion


@dataclass(frozen=True)
class Version:
    number: str
    model: str
    run_id: str
    as_of: pd.Timestamp  # the moment of its retrain
    data_until: pd.Timestamp  # when the newest load that it was fitted on became known
    approved: bool  # it has been champion, or was chosen in a replay of an earlier night
    replaced: str | None  # the champion before it
    reason: str  # the decision of its retrain
    # The state of the lake that it learned from, or when it was registered if that was not recorded.
    revision: int | pd.Timestamp = field(default=0, compare=False)
    inputs: tuple[str, ...] = ()  # the columns of the user's own that it uses

    @classmethod
    def of(cls, version: "ModelVersion") -> Self:
        tags = version.tags
        created = pd.Timestamp(version.creation_timestamp, unit="ms", tz="UTC")
        return cls(
            number=str(version.version),
            model=tags.get("model", "unknown"),
            run_id=version.run_id or "",
            as_of=pd.Timestamp(tags.get("as_of", created)),
            data_until=pd.Timestamp(tags.get("data_until", created)),
            approved=tags.get("approved") == "true",
            replaced=tags.get("replaced"),
            reason=version.description or "",
            revision=int(tags["revision"]) if "revision" in tags else created,
            inputs=tuple(tags.get("own_inputs", "").split()),
        )

    @property
    def learned(self) -> Learned:
        return Learned(self.revision, self.as_of, self.data_until, self.inputs)

    def __str__(self) -> str:
        return f"{self.model} v{self.number}"


@dataclass(frozen=True)
class Pin:
    version: str
    since: pd.Timestamp  # for a move by hand, when stlf first saw it
