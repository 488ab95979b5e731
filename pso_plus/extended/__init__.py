"""This project's additions to PSO+. The `paper` method uses none of them.

Begin with `restarts`, which says what runs next and, from the `evidence`, when a run ends.
`multistart` chooses where local searches start, the `refiner` runs them, and `plateau` checks where
they agree. `assessment` and `diagnosis` write the result's message, and `parts` chooses between
real and integer variables.

Each folder imports only those below it:

    swarm/      the paper's loop with other moves, random starts, and the first feasible point
    integers/   repair and local search with integer variables
    local/      the local search: sequential quadratic programming that stays feasible
    repair/     projection: the shortest step to the feasible set
    basics/     the box and its lengths, the comparison of costs, and reports

A *cost* is the objective, negated for a maximisation. The constraints are the rows of c(x) <= 0,
two for each equality. In the shapes of arrays, `size` is the number of all the variables, n that of
the real ones which are free to move, and `rows` that of the rows of c. A point has `size` entries,
and a step, a gradient or a row of a Jacobian has n.
"""
