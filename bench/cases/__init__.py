"""One module per area, each with ``run(bench: Bench) -> None``. All are found by name."""
