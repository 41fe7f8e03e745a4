"""Vector fields, in every form that users may give them."""

from gpusynth.methods.fields.field import Field
from gpusynth.methods.fields.reading import load_field, read_field

__all__ = ["Field", "load_field", "read_field"]
