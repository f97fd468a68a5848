"""Evaluators: any tree in, its reliability out."""
