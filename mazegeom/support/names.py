"""Names that must differ."""


def distinct(names: list[str]) -> list[str]:
    """The names, with a number after any that an earlier one already has."""
    taken: dict[str, str] = {}
    for name in names:
        candidates = (name if k == 1 else f"{name}_{k}" for k in range(1, len(names) + 2))
        unused = next(candidate for candidate in candidates if candidate.lower() not in taken)
        taken[unused.lower()] = unused
    return list(taken.values())
