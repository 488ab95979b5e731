"""Pictures of the swarm at work, and what the lesson and the exercises call.

`plane` draws any problem of two variables and any `Generation`, from the samples that `terrain`
takes. `scene` turns a run into pictures, `animation` into a GIF, and `widgets` into a player and
an explorer. `lesson`, `journey` and `lesson_figures` serve the lesson, and `marking` marks the
exercises.
"""
