"""Cooperative security against interdependent risks: plans, agreements and studies."""

# Importing a module registers its rules, games and checkers.
import agreeable_security.auditing.like_firms
import agreeable_security.auditing.network_model
import agreeable_security.rules.agreeable
import agreeable_security.rules.delta_agreeable.rule
import agreeable_security.rules.link_split.rule
import agreeable_security.rules.percent_split.rule  # noqa: F401
from agreeable.toolkit import keep_old_paths
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import analyze, find_payments
from agreeable_security.agreements.comparison import Changes, compare
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.agreements.renewal import Contract, Renewal, renew
from agreeable_security.agreements.rounding import Ledger
from agreeable_security.agreements.tables import write_tables
from agreeable_security.agreements.terms import LinkFraction, LinkFractions
from agreeable_security.games.base import Equilibrium, SecurityGame
from agreeable_security.games.information import security_game
from agreeable_security.games.planning import Planning, StatedPlan
from agreeable_security.games.private import PrivateGame, reduce_to_secured
from agreeable_security.games.public import PublicGame
from agreeable_security.one_firm.deals import Deal, Figure
from agreeable_security.one_firm.prospects import Rollout, RuleShare, Sensitivity
from agreeable_security.one_firm.view import View, view
from agreeable_security.studies.estimates import Estimate, Spread, StudyResult
from agreeable_security.studies.running import study
from agreeable_security.theory.k_cores import DenseCore, Structure, structure
from agreeable_security.theory.rational_sets import (
    ShapleyConditions,
    rational_security_sets,
    shapley_conditions,
)
from agreeable_security.whatifs.budget import BudgetPlan, plan_within
from agreeable_security.whatifs.cliffs import Cliff, Cliffs, find_cliffs
from agreeable_security.whatifs.misstatements import Misstatement
from agreeable_security.whatifs.ranking import Ranking, rank_firms
from agreeable_security.whatifs.scenarios import whatif
from agreeable_security.whatifs.uncertainty import (
    FirmOutlook,
    Influence,
    Percentiles,
    Uncertainty,
    uncertainty,
)

__all__ = [
    "Analysis",
    "BudgetPlan",
    "Changes",
    "Cliff",
    "Cliffs",
    "Contract",
    "Deal",
    "DenseCore",
    "Equilibrium",
    "Estimate",
    "Figure",
    "FirmOutlook",
    "Influence",
    "Ledger",
    "LinkFraction",
    "LinkFractions",
    "LinkPayments",
    "Misstatement",
    "Percentiles",
    "Planning",
    "PrivateGame",
    "PublicGame",
    "Ranking",
    "Renewal",
    "Rollout",
    "RuleShare",
    "SecurityGame",
    "Sensitivity",
    "ShapleyConditions",
    "Spread",
    "StatedPlan",
    "Structure",
    "StudyResult",
    "Uncertainty",
    "View",
    "analyze",
    "compare",
    "find_cliffs",
    "find_payments",
    "plan_within",
    "rank_firms",
    "rational_security_sets",
    "reduce_to_secured",
    "renew",
    "security_game",
    "shapley_conditions",
    "structure",
    "study",
    "uncertainty",
    "view",
    "whatif",
    "write_tables",
]

keep_old_paths(__name__)
