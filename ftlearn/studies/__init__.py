"""Whole experiments built from learners and evaluators."""
