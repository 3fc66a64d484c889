"""The MAX-MIN Ant System."""
