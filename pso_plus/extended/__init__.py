"""This project's additions to PSO+. The `paper` method uses none of them.

1. `swarm`       the same loop, with a ring, a differential move and another repair
2. `projection`  that repair: the shortest step to the feasible set
3. `refinement`  a quasi-Newton descent that never leaves the feasible set
4. `restarts`    when to refine, when to begin a new swarm, and when to stop

`linearization` gives the middle two their Jacobians and shortest steps.
"""
