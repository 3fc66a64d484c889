"""The exact models: a cut relaxation, and on it the Pyomo MILP and the branch and cut."""
