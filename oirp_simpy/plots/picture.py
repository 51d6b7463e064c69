"""A figure that a notebook shows as a picture, though pyplot has not been set up."""

from io import BytesIO

from matplotlib.figure import Figure

from oirp_simpy.plots.style import styled


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        with styled():
            self.savefig(png := BytesIO(), format="png", dpi=100)
        return png.getvalue()
