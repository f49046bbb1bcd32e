"""How a pretrained model is told which languages to translate, and whether it has them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from hifst.errors import HifstError
from hifst.text.languages import base_language, language_name

_NLLB_CODE = re.compile(r"[a-z]{3}_[A-Z][a-z]{3}")
_TARGET_TOKEN = re.compile(r">>(\w+)<<|<2([a-z]{2,3}(?:_\w+)?)>")  # Marian's, and MADLAD's
_T5_TASK = re.compile(r"translation_(\w+)_to_(\w+)")
_LISTED = 12  # languages that a message names
_OTHER_CODES = "to try it with a related language, name that with --rescore-languages"


@dataclass(frozen=True)
class Prompt:
    prefix: str = ""  # goes before each source sentence
    codes: tuple[str, ...] = ()  # for the tokenizer: the source language and the target language


def _language_and_script(code: str) -> tuple[str, str | None]:
    """A macrolanguage stands for its usual member: `sw` for `swh`. The script is the likely one."""
    import langcodes

    try:
        language = langcodes.get(code).prefer_macrolanguage()
        return language.language or code, language.maximize().script
    except ValueError:
        return base_language(code), None


def matching(wanted: str, codes: Iterable[str]) -> str | None:
    """The one of a model's `codes` that stands for the wanted language."""
    import langcodes

    if wanted in (codes := sorted(codes)):
        return wanted
    language, script = _language_and_script(wanted)
    same = [code for code in codes if _language_and_script(code)[0] == language]
    # Any member of a macrolanguage will do next: NLLB's only Quechua is that of Ayacucho.
    members = langcodes.data_dicts.MACROLANGUAGES
    same += [code for code in codes if members.get(base_language(code)) == language]
    in_that_script = (code for code in same if _language_and_script(code)[1] == script)
    return next(chain(in_that_script, filter(str.isalpha, same)), None)  # or with no script named


def _lacks(name: str, what: str, has: Iterable[str], remedy: str = _OTHER_CODES) -> HifstError:
    known = sorted(has)
    listed = ", ".join(known[:_LISTED])
    if len(known) > _LISTED:
        listed += f" and {len(known) - _LISTED} more"
    return HifstError(
        f"{name} does not have {what}; it has {listed}. Name another model, or {remedy}"
    )


def _code(name: str, wanted: str, codes: Sequence[str]) -> str:
    if found := matching(wanted, codes):
        return found
    what = f"{language_name(wanted)} ({wanted})" if language_name(wanted) != wanted else wanted
    raise _lacks(name, what, codes)


def _check_card(name: str, wanted: Iterable[str], card: Sequence[str]) -> None:
    """A model card that says `multilingual` may list only some of the languages."""
    if card and "multilingual" not in card:
        for code in wanted:
            _code(name, base_language(code), [*map(base_language, card)])


def _t5_prefix(name: str, config: Any, source: str, target: str) -> str | None:
    tasks = getattr(config, "task_specific_params", None) or {}
    pairs = {match.groups(): task for task in tasks if (match := _T5_TASK.fullmatch(task))}
    for (first, second), task in pairs.items():
        if matching(source, [first]) and matching(target, [second]):
            return str(tasks[task].get("prefix", ""))
    if pairs:
        what = f"{language_name(source)} to {language_name(target)}"
        raise _lacks(
            name,
            what,
            map("-".join, pairs),
            "if it was trained for your pair too, give --rescore-prefix",
        )
    return None


def _check_marian(name: str, tokenizer: Any, source: str, target: str) -> None:
    """A longer code than of two letters may be a family of languages, and is not checked."""
    own = [str(getattr(tokenizer, side, None)) for side in ("source_lang", "target_lang")]
    for wanted, code in zip((source, target), own, strict=True):
        if len(code) == 2 and not matching(base_language(wanted), [code]):
            what = f"{language_name(source)} to {language_name(target)}"
            raise _lacks(name, what, ["-".join(own)])


def prompt_for(
    name: str,
    config: Any,
    tokenizer: Any,
    card: Sequence[str],
    languages: tuple[str, str] | None,
    prefix: str | None,
) -> Prompt:
    """`card` has the languages that the model card lists, and `prefix` is the user's own."""
    if not config.is_encoder_decoder:
        _check_card(name, languages[1:] if languages else (), card)
        return Prompt()
    has_codes = config.model_type == "m2m_100"
    if prefix is not None and not has_codes:
        return Prompt(prefix + " " if prefix and not prefix[-1].isspace() else prefix)
    vocabulary = tokenizer.get_vocab()
    targets = {m[1] or m[2]: m[0] for m in map(_TARGET_TOKEN.fullmatch, vocabulary) if m}
    if not languages:
        if config.model_type == "marian" and not targets:
            return Prompt()
        raise HifstError(
            f"{name} must be told the languages, and they are not known without --tokenize; name "
            "them, as in --rescore-languages en-de"
        )
    if has_codes:
        codes = [*getattr(tokenizer, "lang_code_to_id", filter(_NLLB_CODE.fullmatch, vocabulary))]
        return Prompt(codes=tuple(_code(name, code, codes) for code in languages))
    if config.model_type == "marian":
        _check_marian(name, tokenizer, *languages)
    elif not targets and (task := _t5_prefix(name, config, *languages)) is not None:
        return Prompt(task)
    if targets:
        _check_card(name, languages[:1], card)
        return Prompt(targets[_code(name, languages[1], [*targets])] + " ")
    _check_card(name, languages, card)
    if config.model_type == "marian":
        return Prompt()
    return Prompt("translate {} to {}: ".format(*map(language_name, languages)))
