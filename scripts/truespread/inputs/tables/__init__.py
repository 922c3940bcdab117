"""Text and workbooks as input: an ensemble with its observations (`ensemble`), or one series (`series`)."""
