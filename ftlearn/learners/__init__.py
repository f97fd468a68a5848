"""Learners: failure records in, a fault tree out."""
