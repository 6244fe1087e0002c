"""The `exact` method. `search.py` is for one tree, `front.py` for a Pareto front and `pair.py` for a pair.

`branch_and_cut.py` runs the search tree. It bounds a subproblem by `lagrangian.py` or `directed_cut.py`, and splits it
by `branching.py`.
"""
