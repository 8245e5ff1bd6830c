"""Simulated products: equivalent-circuit cells under made-up loads."""
