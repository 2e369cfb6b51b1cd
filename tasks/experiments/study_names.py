"""The studies, each named for its module in stlf_models.studies. Nothing heavy is imported, for `--help`."""

from typing import Literal

StudyName = Literal["amjady", "buitrago", "narx-lsa", "neagu", "hernandez"]
