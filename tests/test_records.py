from dataclasses import replace

from gpusynth.records import record


@record
class Span:
    start: int
    end: int = 1


@record
class Gap(Span):
    pass


def test_records_are_values_of_their_own_class():
    assert replace(Span(0), end=2) == Span(0, 2) != Span(0)
    assert len({Span(0), Span(0, 1), Gap(0)}) == 2
    assert repr(Gap(0)) == "Gap(start=0, end=1)"
