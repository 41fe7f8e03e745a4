"""Textures that follow a field at every pixel, and the waves that keep a pattern in step."""
