"""Running long work in steps: threads, progress, signals and checkpoints."""
