"""Run replications FIRST to LAST at size N, and write their records.

The workflow calls `replicate`. To do the same from a shell:

    python workflow/scripts/replicate.py results/table1/recipes/mcs-*.json 50000 17 17 out.jsonl
"""

import argparse
from pathlib import Path

from ringwalk.study.jobs import write_records


def replicate(recipe: str, n: str, first: str, last: str, output: str) -> None:
    folders = (Path.cwd(), Path(__file__).resolve().parents[2])
    write_records(Path(recipe), int(n), range(int(first), int(last) + 1), folders, Path(output))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("recipe", "n", "first", "last", "output"):
        parser.add_argument(name, metavar=name.upper())
    try:
        replicate(**vars(parser.parse_args()))
    except (ValueError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
