"""One folder for each figure: see docs/architecture.md."""
