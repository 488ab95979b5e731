"""`pso-plus grade`: marking a folder of exercise notebooks. docs/teaching.md describes it.

`hand_ins` finds and reads the files, `installs` disarms them, and `migration` updates those of
earlier releases. `kernel` runs a student's code within a time limit, and inside that kernel
`examiner` gives the answers to the package's checks.
`marks` takes one notebook through all this, `answers` decides which of several answers counts, and
`subcommand` marks a whole folder.
"""

# In the notebook's order: each check in `marking`, and the variables that hold its answer.
EXERCISES = {
    "check_flight": ("landing",),
    "check_predictions": ("a", "b", "c"),
    "check_violation": ("total_violation",),
    "check_weight": ("weight",),
    "check_repair": ("repair",),
    "check_shore": ("to_the_shore",),
    "check_reduced": ("reduced",),
    "check_beam": ("beam",),
}
NUMBERS = {check: number for number, check in enumerate(EXERCISES, start=1)}
