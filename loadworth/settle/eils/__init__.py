"""ERCOT's Emergency Interruptible Load Service of 2008: baselines, availability, performance and payment.

A load is a frame with a row for each interval, in order: `local_start`, and `mw`, which is null if it was not read.
"""
