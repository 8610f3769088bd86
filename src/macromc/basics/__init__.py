"""What every layer needs: errors, checks, seeds, temperatures and safe writing."""
