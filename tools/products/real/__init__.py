"""Products made from the logs of real cells, seen through a simulated sensor."""
