"""How a peer would read a line of input, for a model that came from its configuration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PeerInput:
    syntax: str = ""  # "cdec" or "joshua": the peer whose markup a line may hold
    # The input is known to hold forced references, so that ||| is never a word of a sentence.
    expects_references: bool = False
    max_words: int = 0  # Joshua's maxlen, to which it cuts a line; 0 for no such limit
    markers: tuple[str, ...] = ()  # how <s> and </s> are written, if the input holds them
