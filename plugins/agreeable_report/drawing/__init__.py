"""The drawing of a network: where its boxes and arrows go, and its PNG."""
