"""Fit permaview's constants again, and print them beside those that it ships: python -m benchmarks.fitting"""

from argparse import ArgumentParser

from benchmarks.fitting import rounding, sample_size, uncertainty, wall_weights

FITS = {
    "walls": wall_weights.main,
    "uncertainty": uncertainty.main,
    "rounding": rounding.main,
    "sample": sample_size.main,
}


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.fitting", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FITS, default=list(FITS))
    for name in parser.parse_args().only:
        FITS[name]()


main()
