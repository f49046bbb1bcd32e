"""Files, lines and words: the one place where users' text is decoded and split."""
