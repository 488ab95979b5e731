"""Our solver beside today's, and on its own: what the notebooks of the appendix call.

The problems are in `suites`, which gathers `rugged`, `engineering` and `hock_schittkowski`, and in
`mixed_problems`. `runs` makes a row for each of the `solvers` under the rules in `entries`,
and `standings` and `figures` show them. `mixed`, `ablation`, `scorecard` and `speed` are the
other benchmarks, and `textbook` has problems kept out of tuning.
"""
