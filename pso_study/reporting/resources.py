"""Where the notebooks and the stored data are: inside an installed package, or the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
INSTALLED = (PACKAGE / "bundled").is_dir()
SOURCE = (PACKAGE.with_name("pso_plus"), PACKAGE)
ROOT = PACKAGE / "bundled" if INSTALLED else PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"
PUBLISHED = ROOT / "data" / "published"
RESULTS = ROOT / "data" / "results"
