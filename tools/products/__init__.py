"""Whole batteries in use, with their truth: the cases on which a gauge is scored."""
