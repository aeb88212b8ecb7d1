"""Checks on the labels of numbered vertices: a missing value, or one number in two spellings."""

from ocrs_arena._files.tables.rows import is_whole_number, value_of

_MISSING_VALUES = ("-", "?", "na", "n/a", "nan", "inf", "none", "null")


def label_faults(labels: set[str]) -> dict[str, str]:
    """The labels that would add a false vertex, each with the message that says why."""
    irregular = sorted(label for label in labels if not label.isdecimal())
    missing = [label for label in irregular if label.casefold() in _MISSING_VALUES]
    others_are_numbers = all(map(is_whole_number, set(irregular) - set(missing)))
    if 0 < len(missing) < len(labels) and others_are_numbers:
        return {
            label: f"{label!r} is no vertex's number. Fill it in, or delete the row."
            for label in missing
        }
    faults = {}
    for label in filter(is_whole_number, irregular):
        plain = f"{value_of(label):.17g}"
        if plain != label and plain in labels:
            faults[label] = (
                f"the labels {label} and {plain} may be one vertex. Write them alike, or rename "
                "one."
            )
    return faults
