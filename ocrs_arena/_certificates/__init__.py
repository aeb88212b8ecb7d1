"""Proofs in exact arithmetic that no scheme of a class beats a bound."""
