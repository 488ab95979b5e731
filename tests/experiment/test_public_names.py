"""The names that the manual shows work after a plain `import pso_study`, which loads little."""

import subprocess
import sys

PROGRAM = """
import sys
import pso_study

assert "pandas" not in sys.modules
from pso_study.paper import authors  # a package that is in use still finds its other modules

print(pso_study.paper.readings.on_authors_terms.__name__)
print(pso_study.rivals.roster.Rival.__name__)
print(pso_study.rivals.reconstruction.Reconstruction.__name__)
print(pso_study.peers.textbook.__name__)
print(hasattr(pso_study.paper, "readngs"))
"""


def test_the_modules_that_the_manual_names_are_loaded_when_they_are_used():
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=False
    )
    expected = ["on_authors_terms", "Rival", "Reconstruction", "pso_study.peers.textbook", "False"]
    assert done.stdout.split() == expected, done.stderr
