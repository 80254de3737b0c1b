"""Tests of the bits of uniform generators. harness/_checks/battery.py registers them."""
