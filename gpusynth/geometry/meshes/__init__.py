"""The steps of texturing a model: reading, unwrapping, synthesis on the surface, and output."""
