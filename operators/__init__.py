"""The built-in genetic operators. They plug in exactly as a user's do."""
