"""Saying why a case failed."""
