"""Offers in, awards out: the clearing methods and the probability of delivery."""
