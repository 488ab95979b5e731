"""Running the notebooks in batch: what stands behind `pso_plus.study.command`.

catalog.py         finds the notebooks and what each one takes
parameter_file.py  reads parameters from a file
execution.py       runs one notebook through papermill
records.py         remembers what is finished, so that a batch can go on
reproduce.py       runs a batch and reports on it
refresh.py         puts a batch's results into the repository
"""
