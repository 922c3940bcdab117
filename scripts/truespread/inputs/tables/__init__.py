"""Delimited text as input: an ensemble with its observations (`ensemble`), or one monthly series (`series`)."""
