"""The one way to run an experiment: methods × problems × seeds → rows → tables and figures.

1. `methods` and `problems`   what can be run, and on what; `setups` has the versions of G01-G13
2. `runs`                     the description of a run, and `compare`, which makes the rows
3. `schema`                   their columns; `completion` and `labels` admit rows from anywhere
4. `summaries`, `ranks`, `results_table`, `curves` and `boxes`, with the tests in `statistics`;
   `fairness` holds a verdict to equal terms
5. `stored`                   writing rows, reading them back, and repeating a run

`parallel`, `shipping`, `noise`, `missing` and `cautions` serve `runs`.
`packing`, `runs_file`, `cell_types`, `earlier` and `origin` serve `stored`.
"""
