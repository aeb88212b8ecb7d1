"""`new`: a short working plugin to start from."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template

from ocrs_arena._errors import InputError
from ocrs_arena._plugins.registry import Registry, Sort
from ocrs_arena._suggest import suggestion

# The first is the default.
SORTS: dict[Sort, tuple[str, ...]] = {
    "scheme": ("thinning", "greedy", "general", "attenuation", "known-order", "crs"),
    "adversary": (
        "offline",
        "online",
        "online-informed",
        "almighty",
        "arrivals",
        "next-elements",
        "priorities",
        "search",
    ),
}


def write_plugin(role: Sort, name: str, sort: str | None, out: Path | None) -> Path:
    name, sort = name.removesuffix(".py"), (sort or SORTS[role][0]).replace("_", "-")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,60}", name):
        raise InputError(f"{name!r} is no plugin name. Use a letter, then letters, digits, - or _.")
    if sort not in SORTS[role]:
        raise InputError(
            f"there is no {role} of the sort {sort!r}.{suggestion(sort, SORTS[role])} "
            f"Choose from: {', '.join(SORTS[role])}."
        )
    if name in Registry().entries[role]:
        raise InputError(f"there already is a {role} named {name!r}. Choose another name.")
    path = out or Path(f"{name.replace('-', '_')}.py")
    if path.suffix != ".py":
        raise InputError(f"{path}: a plugin file must end in .py.")
    template = files("ocrs_arena._kit").joinpath("templates", f"{sort}.txt").read_text("utf-8")
    title = "".join(word.capitalize() for word in re.split("[-_]", name))
    if title in ("None", "True", "False") or re.search(rf"import .*\b{title}\b", template):
        title = f"My{title}"
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(Template(template).substitute(name=name, title=title))
    except FileExistsError:
        raise InputError(f"{path} exists and was left alone. Choose another name.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from None
    return path
