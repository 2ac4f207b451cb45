#!/usr/bin/env python3
"""A simulator for suspension.yaml: one corner of a car drives up a kerb.

It reads the variables from one line, and prints the objectives and then the constraint.
"""

MASS, KERB, CLIMB_SECONDS, STEP = 300.0, 0.05, 0.1, 0.001

spring, damper = map(float, input().split())
height = speed = peak = settled = highest = 0.0
for tick in range(5000):
    time = tick * STEP
    road = KERB * min(time / CLIMB_SECONDS, 1.0)
    road_speed = KERB / CLIMB_SECONDS if time < CLIMB_SECONDS else 0.0
    acceleration = (spring * (road - height) + damper * (road_speed - speed)) / MASS
    speed += acceleration * STEP
    height += speed * STEP
    peak, highest = max(peak, abs(acceleration)), max(highest, height)
    if abs(height - KERB) > 0.02 * KERB:
        settled = time

print(peak, settled, highest - 1.5 * KERB)  # A constraint holds at 0 and below.
