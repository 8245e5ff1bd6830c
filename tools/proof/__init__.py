"""Static analysis and branch coverage of the C core (docs/development.md)."""
