"""The layouts of maintenance records: failure lists, statuses and cause columns."""
