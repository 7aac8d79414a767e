"""Work on a large array, a part at a time."""


def runs(count: int, longest: int) -> list[slice]:
    """Slices that cover `count` items in order. They keep a calculation's temporary arrays small."""
    return [slice(start, min(start + longest, count)) for start in range(0, count, longest)]
