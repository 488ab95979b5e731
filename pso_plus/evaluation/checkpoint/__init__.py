"""A record of every call of a user's functions, from which a stopped run goes on.

A run depends only on its seed and on the values that it is given. So nothing of the search is
saved: it runs again from the start, and is given the recorded values until they are used up.
If it takes another path, as a later version's does, a new search begins at the best of them.

1. `record`    the replay, and the new search
2. `identity`  whether a file belongs to this problem, these settings and this seed
3. `lines`     the file's format, which docs/long_runs.md describes; `table` reads it for users
4. `journal`   appending to the file, under a lock
"""

from pso_plus.evaluation.checkpoint.record import Record
from pso_plus.evaluation.checkpoint.table import read_checkpoint

__all__ = ["Record", "read_checkpoint"]
