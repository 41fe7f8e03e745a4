"""Vector fields, in every form that users may give them."""

from gpusynth.inputs.fields.field import Field
from gpusynth.inputs.fields.reading import load_field, read_field

__all__ = ["Field", "load_field", "read_field"]
