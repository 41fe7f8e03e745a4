"""Textures that follow a vector field (Taponecco 2004)."""

from gpusynth.methods.flow.synthesis import Flow, flow

__all__ = ["Flow", "flow"]
