"""How plugins add rules, games, models and checkers."""
