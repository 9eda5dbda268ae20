"""Which of a file's named matrices is the one that is wanted."""

import re


def chosen_name(names: list[str], wanted: str) -> str:
    """`wanted` is "hx" or "hz". A matrix that is alone may have any name but that of another operator.

    Examples:
        >>> chosen_name(["H_X", "H_Z", "lx"], "hz"), chosen_name(["arr_0"], "hz")
        ('H_Z', 'arr_0')
    """
    matches = [name for name in names if name.lower().replace("_", "") == wanted]
    if len(matches) == 1:
        return matches[0]
    if len(names) != 1:
        raise ValueError(f"It has the arrays {names}. Save one alone, or name just one of them {wanted}")
    other = "z" if wanted == "hx" else "x"
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", names[0])
    if any(re.fullmatch(rf"[ghs]?{other}|l[xz]|logicals?", word.lower()) for word in words):
        raise ValueError(f"Its only array is named {names[0]}. If that is {wanted} too, save it as {wanted}")
    return names[0]
