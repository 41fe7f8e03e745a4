"""Meshes, footprints and the layout of cities."""
