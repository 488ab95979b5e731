"""What the lesson calls.

`lesson` holds its problem, `watching` measures a swarm that was written in its cells, `journey`
follows one particle, and `pictures` and `repair_figure` draw.
"""
