"""The methods behind the public functions. Import those from ``gpusynth`` itself."""
