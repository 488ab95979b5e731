"""The experiments of `10_replication`, one file for each question.

1. `support`      do support points help?
2. `start`        is the collinear start cheaper than rejection sampling?
3. `cost`         is PSO+ as cheap as printed?
4. `candidates`   what might explain a missed figure; `gaps` measures how much each does
5. `consistency`  which printed rows contradict themselves?

`statistics` holds the tests, `authors` the facts about their code, and `claims` the verdicts.
"""
