"""The scripts of the rules in rules/ that no command stands for."""
