"""Wide, sparse tables, learned module by module."""
