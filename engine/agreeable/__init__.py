"""A cooperative-game engine. Rules, games and checkers are plugins."""

from agreeable.beliefs import under_belief
from agreeable.classics import (
    BankruptcyGame,
    SpanningTreeGame,
    airport,
    bankruptcy,
    spanning_tree,
    weighted_voting,
)
from agreeable.decorators import checker, game, model, rule
from agreeable.errors import NoAllocation, PluginError
from agreeable.executors import open_executor
from agreeable.function_game import FunctionGame
from agreeable.games import BaseGame, Game, PartitionGame
from agreeable.hookspecs import Checker, GameBuilder, ModelBuilder, Rule, hookimpl
from agreeable.models import Model
from agreeable.partition_games import PartitionFunctionGame, PartitionTableGame
from agreeable.plugin_files import load_plugin
from agreeable.registry import Registered, plugins
from agreeable.results import Allocation, Core, Payment, Stability, Verdict
from agreeable.scaled import Amount, Player
from agreeable.sources import as_game
from agreeable.storage import load, save
from agreeable.table_game import TableGame
from agreeable.transforms import dividends, dual, game_sum, subgame
from agreeable.verbs import allocate, check, stability
from agreeable_schemas import AgreeableError, InputError, LimitError, Notice
from agreeable_schemas.moved import keep_old_paths

__version__ = "0.2.0"

__all__ = [
    "AgreeableError",
    "Allocation",
    "Amount",
    "BankruptcyGame",
    "BaseGame",
    "Checker",
    "Core",
    "FunctionGame",
    "Game",
    "GameBuilder",
    "InputError",
    "LimitError",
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
