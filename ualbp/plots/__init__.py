"""Figures. Each function takes data and an optional Matplotlib `ax`, and returns what it drew on."""

from ualbp.plots.comparison import above_best, objectives, paper_figures
from ualbp.plots.convergence import ahs_matrix, convergence, trace
from ualbp.plots.distance import distance
from ualbp.plots.floor_plan import floor_plan
from ualbp.plots.footer import footnote
from ualbp.plots.palette import algorithm_styles
from ualbp.plots.precedence import precedence_graph
from ualbp.plots.publishing import restyle, save_figure
from ualbp.plots.ranking import beside_paper, ranking
from ualbp.plots.sixteen_readings import readings
from ualbp.plots.stations import cost_breakdown, station_loads
from ualbp.plots.statistics import convergence_bands, critical_difference, deviation_boxes, effect_intervals
from ualbp.plots.taguchi import signal_to_noise
from ualbp.plots.theme import legend_below, new_axes, styled
from ualbp.plots.tradeoffs import pareto, sweep

__all__ = [
    "above_best",
    "ahs_matrix",
    "algorithm_styles",
    "beside_paper",
    "convergence",
    "convergence_bands",
    "cost_breakdown",
    "critical_difference",
    "deviation_boxes",
    "distance",
    "effect_intervals",
    "floor_plan",
    "footnote",
    "legend_below",
    "new_axes",
    "objectives",
    "paper_figures",
    "pareto",
    "precedence_graph",
    "ranking",
    "readings",
    "restyle",
    "save_figure",
    "signal_to_noise",
    "station_loads",
    "styled",
    "sweep",
    "trace",
]

# These three hide the modules of the same names, and release 1 wrote `floor_plan.floor_plan(line)`.
for _function in (convergence, distance, floor_plan):
    setattr(_function, _function.__name__, _function)
