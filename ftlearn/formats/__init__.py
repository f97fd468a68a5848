"""Readers and writers of users' files, one module a format."""
