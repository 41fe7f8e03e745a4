"""The axes along which a picture wraps."""

from __future__ import annotations

from enum import IntFlag


class Wrap(IntFlag):
    """The bits of every kernel's ``int wrap``. ``True`` is none of these: it equals `DOWN`."""

    NONE = 0
    DOWN = 1
    ACROSS = 2
    BOTH = 3

    @classmethod
    def along(cls, down: object, across: object) -> Wrap:
        """From the truth of each."""
        return cls(bool(down) * cls.DOWN | bool(across) * cls.ACROSS)

    @property
    def down(self) -> bool:
        """Whether the last row meets the first."""
        return Wrap.DOWN in self

    @property
    def across(self) -> bool:
        """Whether the last column meets the first."""
        return Wrap.ACROSS in self

    @property
    def axes(self) -> tuple[bool, bool]:
        """Whether each axis wraps, in the order of a shape."""
        return self.down, self.across
