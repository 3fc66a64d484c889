"""Raise the bound by solving one LP after another, each on the nodes around one node."""
