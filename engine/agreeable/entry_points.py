"""The plugins that are installed, as their packages' metadata lists them."""

from functools import cache
from importlib import metadata


@cache
def installed_plugins() -> dict[str, metadata.EntryPoint]:
    """By module. Ours go first, so that another plugin cannot take their names."""
    points = metadata.entry_points(group="agreeable")
    order = sorted(points, key=lambda p: (p.dist is None or p.dist.name != "agreeable", p.name))
    return {point.module: point for point in order}


def public_packages() -> set[str]:
    """Ours and the installed plugins'."""
    theirs = (module.partition(".")[0] for module in installed_plugins())
    return {"agreeable", "agreeable_schemas", *theirs}


def plugin_containing(module: str) -> str | None:
    """The installed plugin that this module is, or is a part of."""
    around = (name for name in installed_plugins() if f"{module}.".startswith(f"{name}."))
    return max(around, key=len, default=None)
