"""Rules and stability checks for any game. Use them by name, through `agreeable`."""

# Importing a module registers its rules and checkers.
from agreeable.toolkit import keep_old_paths
from agreeable_rules import claims, core, nucleolus, power, trees, values  # noqa: F401
from agreeable_rules.cartels import Cartels, stable_cartels
from agreeable_rules.core.plot import plot_core
from agreeable_rules.core.vertices import core_vertices

__all__ = ["Cartels", "core_vertices", "plot_core", "stable_cartels"]

keep_old_paths(__name__)
