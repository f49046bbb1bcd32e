"""From parallel text to rules and language models."""
