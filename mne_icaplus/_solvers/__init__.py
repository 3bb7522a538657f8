"""The algorithms, one to a file: arrays in, a small result out. No MNE here."""
