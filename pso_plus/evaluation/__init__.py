"""All that stands between a search and a user's functions.

Begin with `evaluator`, the one place that asks for their values and counts them. It makes its
`calls` by way of the `clock` and the `checkpoint`, here or in other `processes`. `integrality` and
`simulator` hold the evaluators for whole numbers, and for one function that gives f, g and h
together. `bands` finds each equality's tolerance, with the help of `noise`, and `averaging`
gives the final value of a noisy objective.
"""
