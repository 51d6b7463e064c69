"""The report's pictures as Matplotlib figures. Each function returns a `Figure` to save or to adjust."""

from oirp_simpy.plots.comparison import plot_costs, plot_service
from oirp_simpy.plots.sweeps import plot_sweep
from oirp_simpy.plots.traces import plot_map, plot_stock

__all__ = ["plot_costs", "plot_map", "plot_service", "plot_stock", "plot_sweep"]
