"""Our own solvers, `auto` and `exact`: a search station by station, its lower bounds, and annealing."""
