"""The loop of `pso_plus.Swarm` and `Interpretation` once more, compiled by Numba, for G01-G13.

It draws the same random numbers in the same order and rounds alike, so it gives the same result to
the last bit. `compare` uses it by itself wherever it can. To study PSO+, read `swarm.py` instead.

`solver` prepares a run and gives its result, `loop` mirrors `swarm.py`, `moves` mirrors
`operators.py`, and `evaluation` calls the benchmarks and counts.
"""
