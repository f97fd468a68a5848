"""Failure records in memory."""
