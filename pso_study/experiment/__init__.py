"""The one way to run an experiment: methods × problems × seeds → rows → tables and figures.

1. `methods` and `problems`   what can be run, and on what; `setups` has the versions of G01-G13
   `solvers` has SciPy's and pymoo's by name, and `sweeps` a method with many settings
2. `run`, `plans` and `runs`  one run, the runs of a comparison, and `compare`, which makes the rows
3. `schema`                   their columns; `completion` and `labels` admit rows from anywhere
4. `summaries`, `ranks`, `results_table`, with the tests in `statistics`; `fairness` holds a verdict
   to equal terms; the figures are `curves`, `boxes`, `ecdf`, `rank_plot` and `sweep_plot`
5. `stored`                   writing rows, reading them back, and repeating a run

`parallel`, `shipping`, `noise`, `missing`, `checkpoint` and `cautions` serve `runs`.
`in_notebook` serves the notebook that takes an experiment from its parameters.
`packing`, `runs_file`, `cell_types`, `earlier` and `origin` serve `stored`.
"""
