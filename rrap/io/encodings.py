"""Which encoding a text file is in.

Unicode is certain. A legacy code page is not marked in the file, so it is inferred from the words
that are not ASCII. Digits, signs and delimiters are the same in all of them, so a wrong choice
can garble a name but cannot change a number.
"""

import codecs
import re
import unicodedata
from itertools import islice

from rrap.errors import ProblemError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = "this is not a text file, or it is cut short; save it again as text in UTF-8"

# In order of preference, where several read equally well.
_LATIN = (
    *("cp1252", "iso8859_15", "cp1250", "cp1254", "mac_roman", "cp850"),
    *("iso8859_2", "cp1257", "cp852"),
)
_OTHERS = (
    *("cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1256", "cp1255"),
    *("euc_jp", "cp866", "koi8_r", "cp874"),
)
# The letters beyond ASCII of German, French, Spanish, Portuguese, Italian, the Nordic languages,
# Polish, Czech and Slovak, Hungarian, Croatian, Romanian, Turkish, Lithuanian and Latvian.
_ALPHABETS = (
    *("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé"),
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýžľô", "áéíóöőúüű", "čćđšž", "ăâîşţ", "çğıİöşüâ"),
    *("ąčęėįšųūž", "āčēģīķļņšūž"),
)
_SIGNS = "€£¥°µ±×÷–—‘’“”„«»•·…²³½¼¾§®™©ºªØ¿¡\xa0"
_WORD = re.compile(rb"[0-9A-Za-z@\[-`{-~\x80-\xff]+")


def to_text(data: bytes) -> str:
    """The bytes as text."""
    wide = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data)
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise ProblemError(_NOT_TEXT) from None
        text = _legacy(data.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\0\x1a")
    if text.startswith("%PDF-"):
        raise ProblemError(_NOT_TEXT)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ProblemError(f"line {line} holds a NUL byte, so {_NOT_TEXT}")
    return text


def _wide(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII fall."""
    head = data.rstrip(b"\0")[:4000]
    if head.count(0) * 20 <= len(head):
        return None
    zeros = [head[offset::4].count(0) for offset in range(4)]
    if min(zeros[1:3]) > len(head) // 8:
        return "utf-32-be" if zeros[0] > zeros[3] else "utf-32-le"
    return "utf-16-be" if zeros[0] + zeros[2] > zeros[1] + zeros[3] else "utf-16-le"


def _legacy(data: bytes) -> str:
    foreign = (found[0][:60] for found in _WORD.finditer(data) if not found[0].isascii())
    words = list(dict.fromkeys(islice(foreign, 2000)))[:300]
    is_utf8 = [_decoded(word, "utf-8") is not None for word in words]
    if sum(is_utf8) * 3 >= len(words):  # UTF-8, with lines added by a program that is not
        page = _code_page([word for word, fits in zip(words, is_utf8, strict=True) if not fits])
        return _WORD.sub(
            lambda found: (
                _decoded(found[0], "utf-8") or found[0].decode(page, "replace")
            ).encode(),
            data,
        ).decode()
    return data.decode(_code_page(words), "replace")


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _code_page(words: list[bytes]) -> str:
    """The code page in which the words look most like words.

    charset-normalizer goes by letter frequencies, which a few Western words do not have: it takes
    "Kühler" for Chinese or Arabic. So it only chooses among other scripts, when no Latin page fits.
    """
    sample = b" ".join(words)
    texts = {page: text for page in _LATIN + _OTHERS if (text := _decoded(sample, page))}
    oddness = {page: _latin_oddness(texts[page]) for page in _LATIN if page in texts}
    latin = min(oddness, key=oddness.__getitem__, default="cp1252")
    others = {page: _script_oddness(texts[page]) for page in _OTHERS if page in texts}
    if not others or oddness.get(latin, 1) <= max(0.1, min(others.values())):
        return latin
    from charset_normalizer import from_bytes

    likely = [page for page in others if others[page] <= min(others.values()) + 0.02]
    if "cp949" in likely and "gb18030" in likely:
        # Korean always reads as Chinese too, but Chinese seldom reads as Korean for long.
        letters = {character for character in texts["cp949"] if not character.isascii()}
        if len(letters) >= 5 and all("가" <= letter <= "힣" for letter in letters):
            return "cp949"
        likely.remove("cp949")
    repeated = b" ".join([sample] * (1 + 200 // len(sample)))
    matches = from_bytes(repeated, cp_isolation=likely, threshold=1, preemptive_behaviour=False)
    coherence = {page: m.coherence - m.chaos for m in matches for page in m.could_be_from_charset}
    # A later page must read clearly better than a commoner one.
    return max(likely, key=lambda page: coherence.get(page, -1) - 0.05 * likely.index(page))


def _latin_oddness(text: str) -> float:
    """The share of characters beyond ASCII that are out of place in the best-fitting language."""
    letters, odd, count = [], 0, 0
    padded = f"  {text} "
    for earlier, before, character, following in zip(
        padded, padded[1:], padded[2:], padded[3:], strict=False
    ):
        if character.isascii():
            continue
        count += 1
        in_run = not before.isascii() and (not earlier.isascii() or earlier + following == "  ")
        if character in _SIGNS:
            inside = before.isalpha() and following.isalpha() and character not in "’–—\xa0"
            leads = character in "²³½¼¾®™ºª…" and following.isalpha()
            odd += inside or leads or in_run
        elif (
            not character.isalpha()
            or in_run
            or (
                character.isupper()
                and (before.islower() or (before.isupper() and following.islower()))
            )
        ):
            odd += 1
        else:
            letters.append(character if character == "İ" else character.lower())
    # ź is rare even in Polish, and shares its byte with the Mac's ü.
    foreign = min(sum(letter not in alphabet for letter in letters) for alphabet in _ALPHABETS)
    return (odd + foreign / 2 + 0.05 * letters.count("ź")) / max(count, 1)


def _script_oddness(text: str) -> float:
    """The share of characters beyond ASCII that are out of place in a script other than Latin."""
    odd, count = 0.0, 0
    for before, character, following in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if character.isascii():
            continue
        count += 1
        if character in _SIGNS or character in "№、。，（）ー・":
            continue
        beside_latin = any(c.isascii() and c.islower() for c in (before, following))
        odd += (
            unicodedata.category(character)[0] not in "LM"
            or beside_latin
            or (character.isupper() and before.islower())
            or (character in "ςךםןףץة" and following.isalpha())  # these only end a word
            or _is_rare(character)
        )
        odd += 0.3 * (character in "щъЩЪ") + 0.03 * (character.isupper() and before.isupper())
    return odd / max(count, 1)


def _is_rare(character: str) -> bool:
    """Whether it is half-width kana, or an ideograph or syllable outside every everyday set."""
    if "\uff61" <= character <= "\uff9f":
        return True
    if not ("\u3400" <= character <= "\ud7a3" or character > "\uffff"):
        return False
    everyday = (
        ("gb2312", b"\xb0", b"\xd8"),
        ("euc_jp", b"\xb0", b"\xd0"),
        ("big5", b"\xa4", b"\xc7"),
        ("euc_kr", b"\xb0", b"\xc9"),
    )
    return not any(low <= character.encode(page, "ignore") < high for page, low, high in everyday)
