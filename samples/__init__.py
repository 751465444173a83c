"""Generated porous media. Any box of one can be made alone, so each rank makes only its own part."""

from permaview.samples.gallery import PARAMETERS, SAMPLES, sample, sample_shape

__all__ = ["PARAMETERS", "SAMPLES", "sample", "sample_shape"]
