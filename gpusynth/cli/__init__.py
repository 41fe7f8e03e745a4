"""The command line. Private to gpusynth."""
