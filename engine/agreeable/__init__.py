"""A cooperative-game engine. Rules, games and checkers are plugins."""

from agreeable.amounts.scaled import Amount, Player
from agreeable.api.allocating import allocate
from agreeable.api.beliefs import under_belief
from agreeable.api.checking import check, stability
from agreeable.api.sources import as_game
from agreeable.api.storage import load, save
from agreeable.api.transforms import dividends, dual, game_sum, subgame
from agreeable.errors import CannotForm, NoAllocation, PluginError
from agreeable.extensions.decorators import checker, game, measure, model, rule
from agreeable.extensions.hookspecs import (
    Checker,
    GameBuilder,
    Measure,
    ModelBuilder,
    Rule,
    hookimpl,
)
from agreeable.extensions.plugin_files import load_plugin
from agreeable.extensions.registry import Registered, plugins
from agreeable.games.base import BaseGame, Game, PartitionGame
from agreeable.games.classics.claims import BankruptcyGame, bankruptcy
from agreeable.games.classics.runways import AirportGame as AirportGame
from agreeable.games.classics.runways import airport
from agreeable.games.classics.trees import SpanningTreeGame, spanning_tree
from agreeable.games.classics.voting import VotingGame as VotingGame
from agreeable.games.classics.voting import weighted_voting
from agreeable.games.function_game import FunctionGame
from agreeable.games.listed_game import ListedGame
from agreeable.games.models import Model
from agreeable.games.partition_games import PartitionFunctionGame, PartitionTableGame
from agreeable.games.table_game import TableGame
from agreeable.results.allocations import Allocation, Payment
from agreeable.results.verdicts import Core, Stability, Verdict
from agreeable.running.executors import open_executor
from agreeable_schemas import AgreeableError, InputError, LimitError, Notice
from agreeable_schemas.moved import keep_old_paths

__version__ = "0.2.0"

__all__ = [
    "AgreeableError",
    "Allocation",
    "Amount",
    "BankruptcyGame",
    "BaseGame",
    "CannotForm",
    "Checker",
    "Core",
    "FunctionGame",
    "Game",
    "GameBuilder",
    "InputError",
    "LimitError",
    "ListedGame",
    "Measure",
    "Model",
    "ModelBuilder",
    "NoAllocation",
    "Notice",
    "PartitionFunctionGame",
    "PartitionGame",
    "PartitionTableGame",
    "Payment",
    "Player",
    "PluginError",
    "Registered",
    "Rule",
    "SpanningTreeGame",
    "Stability",
    "TableGame",
    "Verdict",
    "airport",
    "allocate",
    "as_game",
    "bankruptcy",
    "check",
    "checker",
    "dividends",
    "dual",
    "game",
    "game_sum",
    "hookimpl",
    "load",
    "load_plugin",
    "measure",
    "model",
    "open_executor",
    "plugins",
    "rule",
    "save",
    "spanning_tree",
    "stability",
    "subgame",
    "under_belief",
    "weighted_voting",
]

keep_old_paths(__name__)
