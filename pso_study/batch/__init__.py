"""Running the notebooks in batch, behind `pso_study.command`. docs/batch.md describes it.

catalog.py    finds the notebooks and what each one takes, and says how to add one
handout.py    copies notebooks into a user's folder, with the pages to which they link
kernel.py     starts a kernel, and ends it with its workers
execution.py  runs one notebook through papermill
records.py    remembers what is finished, so that a batch can go on
ownership.py  replaces and removes only the files that we wrote
reproduce.py  runs a batch
agreement.py  compares its rows with the committed ones
summary.py    reports on it
refresh.py    puts its results into the repository
"""
