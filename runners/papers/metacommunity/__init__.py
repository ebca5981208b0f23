"""The metacommunity model, whose expected results are derived from its own rules."""
