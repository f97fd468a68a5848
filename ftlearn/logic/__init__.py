"""Boolean reasoning on fault trees."""
