"""The command line of keel-report."""
import argparse
import sys
from pathlib import Path

from . import page, results


def main() -> int:
    parser = argparse.ArgumentParser(prog="keel-report", description="Write Keel's results as one HTML page.")
    parser.add_argument("results", type=Path, metavar="FILE.h5", help="of a finished or unfinished run")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.html",
                        help="by default the name of the results, with .html")
    arguments = parser.parse_args()
    try:
        tree = results.read(arguments.results)
        output = arguments.output or arguments.results.with_suffix(".html")
        page.write(tree, arguments.results.name, output)
    except results.Refused as refusal:
        print(f"keel-report: {refusal}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"keel-report: cannot write {output}: {error.strerror}", file=sys.stderr)
        return 1
    print(output)
    return 0
