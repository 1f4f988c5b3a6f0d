"""Rules and stability checks for any game. Use them by name, through `agreeable`."""

# Importing a module registers its rules and checkers.
from agreeable_rules import (  # noqa: F401
    banzhaf,
    core,
    least_core,
    marginal,
    myerson,
    nucleolus,
    owen,
    partition_values,
    properties,
    proportional,
    shapley,
    tau,
)
from agreeable_rules.plot import plot_core
from agreeable_rules.vertices import core_vertices

__all__ = ["core_vertices", "plot_core"]
