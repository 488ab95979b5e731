"""`python -m pso_study.site`, which `make site` runs."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from pso_study.command import catalog
from pso_study.reporting import resources

REFUSED = 2


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m pso_study.site",
        description="Write the stored notebooks and the docs as a static site.",
    )
    where = "where to write (default: %(default)s)"
    parser.add_argument("--out", metavar="DIR", type=Path, default="output/site", help=where)
    without = "leave these out, by number or name: 5, solutions"
    parser.add_argument("--without", nargs="+", metavar="NOTEBOOK", default=[], help=without)
    arguments = parser.parse_args(argv)
    out = arguments.out.expanduser()
    try:
        if resources.INSTALLED:
            raise ValueError("The site is built in a clone, as an installed package has no docs.")
        from pso_study.site.build import build

        chosen = catalog.choose(arguments.without) if arguments.without else []
        left_out = [notebook.path.relative_to(resources.ROOT).as_posix() for notebook in chosen]
        faults = build(resources.ROOT, out, left_out)
    except ImportError as error:
        install = 'pip install -c constraints.txt -e ".[site]"'
        print(f"The site needs its extra ({error}). Run: {install}", file=sys.stderr)
        return REFUSED
    except (ValueError, OSError) as error:
        print(error, file=sys.stderr)
        return REFUSED
    for fault in faults:
        print(fault, file=sys.stderr)
    print(f"The site is written. Open {out / 'index.html'} in a browser.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
