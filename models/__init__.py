"""The exact models: a cut relaxation, and on it the Pyomo MILP and the branch and cut.

The loops here avoid BLAS, whose threads make small products ten times slower on a busy machine.
"""
