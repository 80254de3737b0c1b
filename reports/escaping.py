"""Keeping users' text as text in each format. HTML is escaped by its templates."""

import re
import unicodedata
from functools import partial
from html import escape

_entities = partial(escape, quote=False)
# What XML forbids, what drives a terminal, and what reverses the text that follows it.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# An underscore inside a word, as in chi_square, is plain text already. The last three would start
# a list or a link.
_MARKDOWN = re.compile(
    r"[\\`*\[\]|~$#@]|(?<![^\W_])_|_(?![^\W_])"
    r"|^[-+=](?![\d.])|:(?=//)|(?<=www)\."
)
_NUMBERED = re.compile(r"^(\d+)([.)])(?= |$)")
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_GREEK = ("alpha", "beta", "gamma", "delta", "theta", "mu", "pi", "rho", "sigma", "chi")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "\u202f": r"\,",
    "\u2013": "--",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "√": r"$\surd$",
    "\u2014": "---",
    "\u2018": "{`}",
    "\u2019": "{'}",
    "\u201c": "{``}",
    "\u201d": "{''}",
    **{unicodedata.lookup(f"greek small letter {name}"): f"$\\{name}$" for name in _GREEK},
    "λ": r"$\lambda$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "…": r"\ldots{}",
}
_LAST_TYPESET = 0xFF  # pdflatex stops at most characters past Latin-1


def printable(text: object) -> str:
    """`text` with control characters spelled out. Tabs and line ends stay."""
    plain = str(text).replace("\r\n", "\n")
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], plain)


def one_line(text: object) -> str:
    return re.sub("[ \t\n\u2028\u2029]+", " ", printable(text)).strip()


def shorten(text: str, most: int) -> str:
    """Cut in the middle: ids that share a start differ at the end."""
    line = one_line(text)
    return line if len(line) <= most else f"{line[: most // 2 - 1]}…{line[-(most // 2) :]}"


def xml(text: object) -> str:
    """For the content of an element, or an attribute in double quotes."""
    return _entities(printable(text)).replace('"', "&quot;")


def markdown(text: object) -> str:
    """For a paragraph, a heading or a table's cell."""
    line = _MARKDOWN.sub(r"\\\g<0>", _entities(one_line(text)))
    return _NUMBERED.sub(r"\1\\\2", line)


def markdown_code(text: str, language: str = "") -> str:
    """A fenced block that nothing inside it can close."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{printable(text)}\n{fence}"


def latex(text: object) -> str:
    def spell(character: str) -> str:
        code = ord(character)
        return _LATEX.get(character, character if code <= _LAST_TYPESET else f"(U+{code:04X})")

    line = unicodedata.normalize("NFC", one_line(text))
    return "-{}-".join("".join(map(spell, part)) for part in line.split("--"))


def spreadsheet(text: str) -> str:
    """For a CSV cell: an apostrophe keeps a spreadsheet from running it as a formula."""
    text = printable(text)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NEGATIVE.fullmatch(text)
    return f"'{text}" if is_formula else text
