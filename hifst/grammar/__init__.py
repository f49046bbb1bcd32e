"""Rules, rule tables and feature weights."""
