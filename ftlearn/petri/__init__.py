"""Production lines as stochastic Petri nets: mining, simulation and validation."""
