"""OpenGL: contexts, the cut-table decoder, the city viewer and the facade editor."""
