"""The three hot paths beside their peers, on one thread, and then the pipeline's commands."""

from threadpoolctl import threadpool_limits

from benchmarks.harness import data_file, markdown_table, parser
from benchmarks.speed import harmony, information, levenberg_marquardt, pipeline


def main() -> None:
    data = parser(__doc__).parse_args().data
    data_file(data, "isone.csv")
    print(markdown_table(["Work", "stlf", "Peer", "Speed-up"]))
    with threadpool_limits(1):
        harmony.main()
        levenberg_marquardt.main()
        information.main()
    print()
    pipeline.main(data)


if __name__ == "__main__":
    main()
