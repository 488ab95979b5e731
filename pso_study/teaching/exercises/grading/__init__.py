"""`pso-plus grade`: marking a folder of exercise notebooks. docs/teaching.md describes it.

`key` takes each `check` from a solutions notebook. `hand_ins` finds and reads the students' files,
`migration` updates those of earlier releases, and `questions` sees whether they ask what the key
answers. `kernel` runs a notebook's code within a time limit and a `sandbox`. Inside that kernel,
`forgiving` skips what works only on the student's machine, and `examiner` gives the answers to the
checks and tells the grader of `events`. `marks` takes one notebook through all this, `answers`
decides which of several answers counts, and `folder` marks a whole class.
"""
