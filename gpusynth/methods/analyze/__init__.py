"""All that the other methods find in an exemplar, as maps."""

from gpusynth.methods.analyze.analysis import Analysis, analyze

__all__ = ["Analysis", "analyze"]
