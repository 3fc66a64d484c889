"""Raise the bound where discs have few prices: weigh all cuts at once, and find new ones."""
