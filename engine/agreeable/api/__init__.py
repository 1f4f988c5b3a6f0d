"""The calls that users make: read a game, change it, share its value and check the result."""
