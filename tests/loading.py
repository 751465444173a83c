"""A short way to read an image as a solve would."""

from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.solver.options import Options
from permaview.solver.parallel.team import Team


def loaded(source, axes="xyz", **keywords):
    return load_medium(source, Reading(**keywords), Team(), Options(axes=axes), whole=False)
