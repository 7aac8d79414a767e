"""Splits the work on a large array into parts."""


def runs(count: int, longest: int) -> list[slice]:
    """Returns slices that cover `count` items in order. They keep a calculation's temporary arrays small."""
    return [slice(start, min(start + longest, count)) for start in range(0, count, longest)]
