"""Scripts for working on gpusynth."""
