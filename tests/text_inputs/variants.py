"""The ways in which editors, spreadsheets and people change a text file without changing its meaning."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

GRIDS = ("table", "matrix", "rows")
NAMED = ("table", "matrix")
_NUMBER = re.compile(r"(?<![\w.])(-?\d+)\.(\d+(?:e-?\d+)?)(?![\w.])")


class Variant(NamedTuple):
    """``change`` takes a sample and gives its new text. With no ``kinds``, it applies to every sample."""

    change: Callable = lambda sample: sample.text
    kinds: tuple[str, ...] = ()
    encoding: str = "utf-8"
    rename: Callable = str


def commas(text):
    return _NUMBER.sub(r"\1,\2", text)


def grouped(mark, decimal):
    def cell(text):
        return re.sub(r"^(-?\d)(\d{3})(?=\.|$)", r"\1~\2", text).replace(".", decimal).replace("~", mark)

    return lambda text: cell(text) if re.fullmatch(r"-?[\d.]+", text) else text


def text(change, *kinds):
    return Variant(lambda sample: change(sample.text), kinds)


def cells(line, separator):
    return next(csv.reader([line], delimiter=separator))


def grid(separator=None, cell=str, *, above="", below="", end="", start="", between="", kinds=GRIDS):
    """Write the rows again. In the added text, ``|`` is the separator and ``~`` pads to the rows' width."""

    def written(one, joint):
        if re.search('[",]', one):  # gprlab's notes
            return quoted(one)
        return cell(one) if one or joint.strip(" ") else quoted(one)

    def change(sample):
        joint = separator or sample.separator
        rows = [
            [line] if line[0] in "!#" else [written(one, joint) for one in cells(line, sample.separator)]
            for line in sample.text.splitlines()
        ]

        def added(lines):
            width = len(rows[-1])
            filled = (line.replace("~", "|" * (width - 1 - line.count("|"))) for line in lines.split("\n"))
            return "\n".join(filled).replace("|", joint)

        lines = (added(start) + joint.join(row) + added(end) + "\n" for row in rows)
        return added(above) + added(between).join(lines) + added(below)

    return Variant(change, kinds)


def header(change):
    return text(lambda all_: change(all_.partition("\n")[0]) + "\n" + all_.partition("\n")[2], "table")


def keys(change):
    patterns = {
        "yaml": r"\b(?!Shallow)[A-Za-z_]+(?=:)",
        "json": r'(?<=")\w+(?=":)',
        "xml": r"(?<=[</])\w+(?=>)",
        "header": r"(?m)^[A-Z /]+(?=[:=])",
        "model": r"(?<=#)\w+",
    }
    return Variant(
        lambda sample: re.sub(patterns[sample.kind], lambda key: change(key[0]), sample.text), (*patterns,)
    )


def choices(change):
    words = r"\b(metal|pvc_air|person|model|waves|ricker|wheel|gprlab labels)\b|(?<== )m$"
    return text(lambda all_: re.sub(words, lambda word: change(word[0]), all_, flags=re.MULTILINE))


def quoted(cell):
    return '"{}"'.format(cell.replace('"', '""'))


def with_units(names):
    return re.sub(r"_(m|ns)\b", r" (\1)", names).replace("_", " ").title()


def with_row_of_units(names):
    units = ("".join(re.findall(r"_(m|ns)$", name)) for name in names.split(","))
    return re.sub(r"_(m|ns)\b", "", names) + "\n" + ",".join(units)


def with_wide_title(table):
    width = table.partition("\n")[0].count(",") + 1
    return ",".join((["Site", "North", "Made by", "Åsa"] * width)[:width]) + "\n" + table


VARIANTS = {
    **{
        encoding: Variant(encoding=encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": text(lambda all_: all_.replace("\n", "\r\n")),
    "CR": text(lambda all_: all_.replace("\n", "\r")),
    "no last line end": text(str.rstrip),
    "empty lines around": text(lambda all_: f"\n\n{all_}\n \n"),
    "empty lines between": text(lambda all_: all_.replace("\n", "\n\n")),
    "trailing spaces": text(lambda all_: all_.replace("\n", " \t\n")),
    "no-break spaces": text(
        lambda all_: all_.replace(" ", "\u00a0"), *GRIDS, "yaml", "json", "header", "model", "log"
    ),
    "Unicode minus": text(lambda all_: re.sub(r"(?<![\w-])-(?=\d)", "\u2212", all_)),
    "en dash for minus": text(lambda all_: re.sub(r"(?<![\w-])-(?=\d)", "\u2013", all_)),
    "zero-width spaces": text(lambda all_: all_.replace("\n", "\u200b\n")),
    "suffix in the other case": Variant(
        rename=lambda name: re.sub(r"\.\w+$", lambda end: end[0].swapcase(), name)
    ),
    "keys in capitals": keys(str.upper),
    "keys in title case": keys(str.title),
    "keys in small letters": keys(str.lower),
    "choices in capitals": choices(str.upper),
    "choices in title case": choices(str.title),
    "decimal commas": text(commas, "yaml", "xml", "header", "model"),
    "decimal commas in quotes": text(lambda all_: _NUMBER.sub(r'"\1,\2"', all_), "yaml", "json", "header"),
    "curly quotes": text(lambda all_: re.sub(r'"([^"]*)"', r"“\1”", all_), "json"),
    "trailing commas": text(lambda all_: re.sub(r"(?<![\[{,])(\n *[\]}])", r",\1", all_), "json"),
    "tab indents": text(lambda all_: all_.replace("  ", "\t"), "yaml", "xml", "json"),
    "title line": text(lambda all_: f"Survey of 3 May, north field\n\n{all_}", "header", "log", "model"),
    "grouped thousands": text(lambda all_: re.sub(r"(\d)(000\.)", r"\1,\2", all_), "header"),
    "thousands apart": text(lambda all_: re.sub(r"(\d)(000)\.", r"\1 \2,", all_), "header"),
    "quoted lines": text(
        lambda all_: re.sub(r"(?m)^.+$", lambda line: quoted(line[0]), all_), *GRIDS, "header", "log"
    ),
    "trailing separators on lines": text(lambda all_: all_.replace("\n", ";;\n"), "header", "log"),
    "trailing commas on lines": text(lambda all_: all_.replace("\n", ",,,\n"), "header", "log"),
    "log in small letters": text(str.lower, "log"),
    "log with semicolons": text(lambda all_: all_.replace(",", ";"), "log"),
    "log with tabs": text(lambda all_: all_.replace(",", "\t"), "log"),
    "commas": grid(","),
    "semicolons": grid(";"),
    "tabs": grid("\t"),
    "bars": grid("|", kinds=NAMED),
    "spaces and quotes": grid("  ", lambda cell: quoted(cell) if " " in cell else cell),
    "padded cells": grid(",", lambda cell: f" {cell}\u00a0"),
    "semicolons and decimal commas": grid(";", commas),
    "tabs and decimal commas": grid("\t", commas),
    "spaces and decimal commas": grid(" ", lambda cell: quoted(cell) if " " in cell else commas(cell)),
    "quoted decimal commas": grid(",", lambda cell: quoted(commas(cell))),
    "quoted cells": grid(cell=quoted),
    "sep line": grid(";", commas, above="sep=;\n"),
    "thousands by points": grid(";", grouped(".", ","), kinds=NAMED),
    "thousands by commas": grid("\t", grouped(",", "."), kinds=NAMED),
    "thousands by spaces": grid(";", grouped("\u202f", ","), kinds=NAMED),
    "trailing separators": grid(";", end="||"),
    "empty first column": grid(";", start="|"),
    "rows of separators": grid(";", above="~\n", between="~\n", below="~\n~\n"),
    "title rows": grid(above="Survey of 3 May, north field\nMade by Åsa\n\n"),
    "padded title rows": grid(";", commas, above="Survey of 3 May~\nSpacing|0,05~\n~\n"),
    "title with a point": grid(";", commas, above="Version|2.1~\n", kinds=NAMED),
    "title with an open quote": grid(",", above='"North field\n', kinds=NAMED),
    "many title rows": grid(",", above="".join(f"Setting {n}: on\n" for n in range(120)), kinds=NAMED),
    "title as wide as the table": text(with_wide_title, *NAMED),
    "comments": grid(above="# from the field book\n", below="# checked, twice\n", kinds=NAMED),
    "footer": grid(";", below="~\nExported on Monday~\n", kinds=NAMED),
    "header in capitals": header(str.upper),
    "header with units": header(with_units),
    "header with hyphens": header(lambda names: names.replace("_", "-")),
    "header with slashes": header(lambda names: re.sub(r"_(m|ns)\b", r" / \1", names)),
    "header behind a hash": header(lambda names: f"# {names}"),
    "header repeated": text(lambda all_: re.sub(r"\A(.*\n)(.*\n)", r"\1\2\1", all_), "table"),
    "row of units": header(with_row_of_units),
    "units in cells": text(lambda all_: re.sub(r"(?m)^(-?[\d.]+),", r"\1 m,", all_), "table"),
    "code fence": text(lambda all_: f"```text\n{all_}```\n"),
    "comment above": text(lambda all_: f"// north field\n{all_}", "json"),
}


def saved(sample, variant):
    """The file's name and bytes, or ``None`` where the variant does not apply or changes nothing."""
    if variant.kinds and sample.kind not in variant.kinds:
        return None
    file = variant.rename(sample.file), variant.change(sample).encode(variant.encoding)
    return None if file == (sample.file, sample.text.encode()) else file
