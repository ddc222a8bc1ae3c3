"""Movements of the bed that nobody meant."""

from .starts import measure


def report() -> str:
    """Unintended starts of the bed"""
    method = "Real recordings, through the bed without its displays and telemetry."
    return method + measure("bed", passes=5)
