"""Learns the gauge's profile from an ageing campaign."""
