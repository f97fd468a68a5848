"""Bundled models and records."""
