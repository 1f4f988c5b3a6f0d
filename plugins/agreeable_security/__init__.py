"""Cooperative security against interdependent risks: plans, agreements and studies."""

# Importing a module registers its rules and games.
from agreeable_security import agreeable_rule, delta, link_split  # noqa: F401
from agreeable_security.analysis import Analysis, analyze, find_payments
from agreeable_security.base import Equilibrium, SecurityGame
from agreeable_security.changes import compare
from agreeable_security.models import security_game
from agreeable_security.private import PrivateGame, reduce_to_secured
from agreeable_security.public import PublicGame
from agreeable_security.rational_sets import rational_security_sets, shapley_conditions
from agreeable_security.shape import structure
from agreeable_security.studies.running import study

__all__ = [
    "Analysis",
    "Equilibrium",
    "PrivateGame",
    "PublicGame",
    "SecurityGame",
    "analyze",
    "compare",
    "find_payments",
    "rational_security_sets",
    "reduce_to_secured",
    "security_game",
    "shapley_conditions",
    "structure",
    "study",
]
