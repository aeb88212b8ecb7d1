"""The best scheme of a class on one instance, with a certificate that none does better."""
