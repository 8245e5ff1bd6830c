"""Simulated example cells, written by tools/simulate, and a pack, by tools/example_pack.py."""
