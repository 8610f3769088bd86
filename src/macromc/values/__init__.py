"""What the stages hand on to each other."""
