"""The swarm of our reconstruction of the authors' setup. `paper.readings` has the rest of it."""

from pso_study.rivals.interpretation import Interpretation


class Reconstruction(Interpretation):
    """PSO+ with a weight for each coordinate in eq. 4, as in the authors' program."""

    weight_per_coordinate = True
