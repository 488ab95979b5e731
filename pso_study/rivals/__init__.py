"""Eight of the algorithms that Tables 3 and 4 quote, rebuilt so that they can be run.

Start with `counting/points.py` (the feasibility rules) and `feasibility_pso.py` (the simplest).
Each is a generator `search(judge, rng, size)` that yields its population after every generation,
without end: the `Judge` makes and counts all calls, and ends the run. Each file's heading says
what is confirmed, recalled and guessed, as docs/rivals.md defines those words.

Unless a heading says otherwise, we guess that particles start at rest, and that one which would
leave the box goes halfway to the wall. A method with a schedule follows the share that is spent of
whichever limit is nearer its end. The guesses that we tried on G01-G13 are the rules at the walls,
COPSO's draws, ring and δ, the firefly's order of pulls, and Genocop III's bisections.

There is no Genocop V. We recall that it decodes each individual to a feasible point, although the
paper calls it a revision of Genocop III. We know neither the operators of the quoted version nor
any change that RGen.V makes.
"""
