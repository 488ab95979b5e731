"""What the lesson calls.

`lesson` holds its problem, `watching` measures a swarm that was written in its cells, `journey`
works through one particle's numbers, and `one_particle` animates one. `pictures` and
`repair_figure` draw.
"""
