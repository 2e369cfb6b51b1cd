"""The studies, each named for its folder in stlf_models.papers. Nothing heavy is imported, for `--help`."""

from typing import Literal

StudyName = Literal["amjady", "buitrago", "narx-lsa", "neagu", "hernandez"]
