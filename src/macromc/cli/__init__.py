"""The `macromc` command."""
