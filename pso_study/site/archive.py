"""The package as an archive that pip installs, for a reader who has only the site."""

import tomllib
from collections.abc import Collection
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

NAME = "pso-plus.zip"
PAGE = f"""# Get the code

Download {{download}}`{NAME} </downloads/{NAME}>`. It holds the package, with these notebooks and
the data that they read. With Python 3.11 or later, install it and open the notebooks:

```sh
python -m pip install {NAME}
pso-plus copy my-notebooks
jupyter lab my-notebooks
```

Installing needs the network, from which pip fetches NumPy, JupyterLab and the other libraries.
"""
KINDS = {".py", ".js", ".css", ".typed", ".csv", ".json", ".png", ".gif"}
# A teacher's own files, such as solutions and marks, may lie in these. Only their pages are taken.
PAGES_ONLY = {"notebooks", "docs"}


def write(root: Path, pages: Collection[str], path: Path) -> None:
    """Pack the site's `pages`, and the rest of what pyproject.toml puts into a wheel."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))
    files = {root / name for name in ["pyproject.toml", *pages]}
    for name in project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]:
        if name not in PAGES_ONLY:
            found = [root / name, *(root / name).rglob("*")]
            files |= {file for file in found if file.suffix in KINDS and file.is_file()}
    path.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(path, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(files):
            place = file.relative_to(root)
            if not any(part.startswith(".") for part in place.parts):  # .ipynb_checkpoints
                archive.write(file, Path("pso-plus", place))
