"""Facts about the authors' public C# code. `experiment.setups` has its versions of G01-G13.

Source: github.com/manoelakohler/PSOplus at commit ca61f3c, folder BaseSystem-develop/SourceCode.
These facts were read in that code, and let our own runs borrow its settings; `witness` has the runs
of the program itself. It need not be the program that made the paper's tables.
"""

# NonLinearConstraints.cs accepts |h| up to this much.
EQ_TOL = {"G03": 1e-3, "G05": 0.1, "G11": 1e-6, "G13": 0.05}

# Optimize.cs stops a run within PRECISION of the optimum that BenchmarksSolution.cs holds.
PRECISION = 1e-5
OPTIMA = {
    **{"G01": -15, "G02": 0.803619, "G03": 1, "G04": -30665.539, "G05": 5126.4981},
    **{"G06": -6961.81388, "G07": 24.3062091, "G08": 0.095825, "G09": 680.6300573},
    **{"G10": 7049.3307, "G11": 0.75, "G12": 1, "G13": 0.0539498},
}
