"""PSO+ against our rebuilds of the algorithms of Tables 3 and 4."""
