"""Rotation intervals, entropy and the 0-1 test, on two of the paper's planes."""

from workflows.measures import entropy_maps, rotation_intervals, zero_one_comparison

study = [rotation_intervals.study, entropy_maps.study, zero_one_comparison.study]
