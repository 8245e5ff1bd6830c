"""From aged cells to a table of features, computed by the C core."""
