"""The one route from lines to results."""

import pytest
from conftest import EXAMPLES

import hifst
from hifst.translate.route import Alternatives, Options, Searched, translate_batch

FOLDER = EXAMPLES / "three-words"
LINE = (FOLDER / "input.txt").read_text().strip()


@pytest.fixture(scope="module")
def decoder():
    return hifst.Decoder.load(FOLDER / "cdec.ini")


@pytest.mark.parametrize("later_passes", [False, True])
def test_a_batch_gives_what_each_line_gives_alone_and_a_bad_line_fails_alone(decoder, later_passes):
    lines = [LINE, "x " * 1001, "", LINE.split()[0]]
    first, failed, *rest = translate_batch(decoder, lines, Options(later_passes, derivations=1))
    assert isinstance(failed, hifst.SentenceError)
    for line, result in zip([lines[0], *lines[2:]], [first, *rest], strict=True):
        lattice = decoder.translate(line)
        assert result.text == (decoder.mbr(lattice) if later_passes else lattice.best()).text
        assert result.derivations[0].words == result.best.words


def test_the_work_is_done_when_the_call_returns(decoder):
    seen = []
    watched = decoder.with_reranker(lambda lattice: seen.append(lattice.source) or lattice)
    translate_batch(watched, [LINE, LINE], Options(later_passes=True))
    assert seen == [LINE, LINE]


def test_a_lattice_is_only_as_wide_as_its_use(decoder):
    def strings(options):
        return translate_batch(decoder, [LINE], options)[0].lattice.count_strings()

    assert strings(Options()) == 1 < strings(Options(alternatives=Alternatives.ALL))
    assert strings(Options(later_passes=True)) == decoder.translate(LINE).count_strings()


def test_the_route_goes_on_from_a_lattice_that_was_made_earlier(decoder):
    lattice = hifst.Lattice.of_string(("not", "searched"))
    (result,) = translate_batch(decoder, [Searched(LINE, lattice)], Options(later_passes=True))
    assert result.text == "not searched"
