"""The command line of keel-report."""
import argparse
import sys
from pathlib import Path

from . import page, results


def is_replaceable(path: Path) -> bool:
    """Only an empty file, or a page that this tool wrote."""
    start = page.START.encode()
    try:
        with path.open("rb") as file:
            return file.read(len(start)) in (start, b"")
    except OSError:
        return False


def main() -> int:
    parser = argparse.ArgumentParser(prog="keel-report", description="Write Keel's results as one HTML page.")
    parser.add_argument("results", type=Path, metavar="FILE.h5", help="of a finished or unfinished run")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.html",
                        help="by default the name of the results, with .html")
    arguments = parser.parse_args()
    try:
        tree = results.read(arguments.results)
        output = arguments.output or arguments.results.with_suffix(".html")
        if output.is_file() and not is_replaceable(output):
            raise results.Refused(f"{output} is there already and is no report of Keel's; choose another "
                                  "name with -o, or move the file away")
    except results.Refused as refusal:
        print(f"keel-report: {refusal}", file=sys.stderr)
        return 2
    text = page.render(tree, arguments.results.name)
    try:
        output.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        print(f"keel-report: cannot write {output}: {error.strerror}", file=sys.stderr)
        return 1
    print(output)
    return 0
