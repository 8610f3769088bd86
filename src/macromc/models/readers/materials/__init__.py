"""The files of real magnets. Each reader returns a `Magnet`, or refuses with the line at fault."""
