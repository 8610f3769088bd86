"""What can be had from the lattices that a pool keeps."""
