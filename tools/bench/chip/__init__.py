"""Builds C for a microcontroller, and counts what it costs on an emulated CPU."""
