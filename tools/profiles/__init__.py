"""Derives the gauge's built-in profiles from public measurements."""
