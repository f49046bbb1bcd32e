import shlex

import click


@click.command()
def demo() -> None:
    """Translate the papers' worked examples."""
    from hifst.decode.decoder import Decoder
    from hifst.resources import shipped
    from hifst.text.files import read_lines

    examples = sorted((shipped("grammars") / "examples").iterdir())
    for example in examples:
        decoder = Decoder.load(example / "cdec.ini")
        for sentence in read_lines(example / "input.txt"):
            click.secho(f"{example.name}: {sentence}", bold=True)
            derivations = decoder.align(sentence, decoder.translate(sentence), nbest=3)
            for derivation in derivations:
                click.echo(f"  {derivation.score:7.2f}  {derivation.text}")
            click.echo(f"  best derivation: {derivations[0].tree}\n")
    config = shlex.quote(str(examples[0] / "cdec.ini"))
    click.echo(f"Try next:\n  echo 'Beihan zhiyi' | hifst translate --config {config} --nbest 5")
