#!/usr/bin/env python3
"""A solver as a program, which could be in any language: Prim's minimum spanning tree.

meb-bench compare --size 20 --solver examples/spanning_tree.py --solver bip --trials 1
"""

import sys

power: list[list[float]] = []
for line in sys.stdin:
    keyword, *values = line.split()
    if keyword == "source":
        source = int(values[0])
    elif keyword == "power":
        power.append([float(value) for value in values])

parent = [-1] * len(power)
inside = {source}
while links := [
    (needed, sender, child)
    for sender in inside
    for child, needed in enumerate(power[sender])
    if needed >= 0 and child not in inside
]:
    _, sender, child = min(links)
    parent[child] = sender
    inside.add(child)

print("tree", *parent, flush=True)
