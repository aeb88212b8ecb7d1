"""Proofs in exact arithmetic that no scheme of a class beats a bound.

`proving.py` makes a certificate, `checker.py` checks one, and `certificate.py` is its public form.
"""
