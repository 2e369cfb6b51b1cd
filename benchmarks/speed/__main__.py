"""The hot paths beside their peers, and the commands beside the first release's."""

import tempfile
from datetime import date
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import data_file, machine, markdown_table, parser
from benchmarks.speed import growth, harmony, information, levenberg_marquardt, waiting

_HOT_PATHS = {"harmony": harmony, "levenberg-marquardt": levenberg_marquardt, "information": information}
_WAITS = ("daily", "backtest", "demo")
_USUAL = [*_HOT_PATHS, *_WAITS]
_TRIAL = waiting.Plan(
    {"models": ["ridge"], "holdout_days": 7}, "ridge", date(2014, 1, 1), date(2014, 1, 3), repeats=1
)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument(
        "parts", nargs="*", metavar="PART", help=f"by default {', '.join(_USUAL)}; also growth"
    )
    arguments.add_argument("--trial", action="store_true", help="with ridge, only to see that it runs")
    options = arguments.parse_args()
    parts, plan = options.parts or _USUAL, _TRIAL if options.trial else waiting.Plan({})
    if unknown := set(parts) - {*_USUAL, "growth"}:
        arguments.error(f"there is no part {min(unknown)}. Choose from: {', '.join(_USUAL)}, growth.")
    isone = data_file(options.data, "isone.csv")

    if hot_paths := [module for name, module in _HOT_PATHS.items() if name in parts]:
        print(markdown_table(["Work", "stlf", "Peer", "Speed-up"]))
        with threadpool_limits(1):
            for module in hot_paths:
                module.main()
        print()
    if waits := [name for name in _WAITS if name in parts]:
        print(markdown_table(waiting.HEADER), flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            benchmark = waiting.Waiting(Path(scratch), isone, plan)
            for name in waits:
                for row in getattr(benchmark, name)():
                    print(f"| {' | '.join(row)} |", flush=True)
        print(
            f"\nWall time on isone.csv, with {plan.settings or 'the default settings'}; {machine()}. "
            "CPU time and memory are this checkout's, for the whole process tree.\n"
        )
    if "growth" in parts:
        growth.main(isone, plan.settings)


if __name__ == "__main__":
    main()
