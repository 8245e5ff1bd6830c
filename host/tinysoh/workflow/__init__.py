"""From a command's request to its result: picks the route, says why, and names the unused flags.

Only `per_cycle` leads to `research`, and it is imported only on that route.
"""
