"""The `pso-plus` command, a thin convenience over papermill. docs/batch.md describes it.

`cli` reads the arguments, and `catalog` finds the notebooks. `reproduce` runs a batch of them, and
skips those whose `fingerprint` is unchanged. `execution` runs one, in a `papermill_process`.
`summary` and `agreement` report on the batch, `refresh` puts its results into the repository, and
`handout` copies notebooks for a class.
"""

from pso_study.command import papermill_process  # noqa: F401  (first, since it speeds up nbformat)
from pso_study.command.cli import main as main
