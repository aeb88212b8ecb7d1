"""Scoring one match: the referee, closed forms, exact search and simulation."""
