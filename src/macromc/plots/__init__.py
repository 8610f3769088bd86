"""Drawing. Only this package imports Matplotlib."""
