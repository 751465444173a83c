"""The command line, with a real signal or fault at an exact point: mishap.py WHAT WHEN WORDS...

It strikes the last rank only, which is the hardest case for the others; or rank 0 while that publishes.
"""

import contextlib
import os
import resource
import signal
import sys

from permaview.cli import one_image
from permaview.cli.main import main
from permaview.formats.files.vti import VtiLayout
from permaview.solver.parallel.team import Team

what, when, *words = sys.argv[1:]
write_array, replace, team = VtiLayout.write_array, os.replace, Team.launched()


def strike():
    if when != "publishing" and team.rank < team.size - 1:
        return
    if what == "error":
        raise RuntimeError("a fault on one rank")
    if what == "full":  # from here on every write fails, as on a full disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))
    else:
        os.kill(os.getpid(), getattr(signal, what))


def while_solving(progress):
    if progress.axis == when and progress.iteration:
        strike()


def while_writing(layout, file, name, planes):
    def watched():
        for z, plane in enumerate(planes):
            if name == when and z == 1:
                strike()
            yield plane

    write_array(layout, file, name, watched())


def while_publishing(source, target):
    if when == "publishing" and target.name == "ellipsoid.vtp":
        strike()
    replace(source, target)


one_image.progress_display = lambda *_: contextlib.nullcontext(while_solving)
VtiLayout.write_array, os.replace = while_writing, while_publishing
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
sys.exit(main(words))
