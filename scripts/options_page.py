"""Prints docs/options.md from the option table of the library."""

from itertools import groupby

import caprock

INTRODUCTION = """\
# Options

<!-- Written by scripts/generated from src/base/options/. Change the table there. -->

No option has to be set. Give them as `key=value` pairs, between blanks, commas or line ends, to
`caprock_set_options`, in a file to `caprock_read_options`, in the environment variable
`CAPROCK_OPTIONS`, or on the command line of `caprock solve`. Letter case does not matter. A key or
value that is not listed here is refused, and then nothing of that call is applied.

With the prefix `pressure.`, an option of a method applies to CPR's pressure stage alone, as in
`pressure.preconditioner=msrsb`. `muelu."name"=value` passes any parameter on to MueLu."""


def row(option: caprock.Option) -> str:
    if option.type == "choice":
        values = " ".join(f"`{choice}`" for choice in option.range.split())
    elif option.type == "text":
        values = option.range
    else:
        values = f"{option.type}, {option.range}"
    default = f"`{option.default}`" if option.default else ""
    cells = [f"`{option.name}`", values, default, option.meaning]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def main() -> None:
    print(INTRODUCTION)
    options = caprock.options()
    groups = [option.group for option in options]
    options.sort(key=lambda option: groups.index(option.group))
    for group, members in groupby(options, key=lambda option: option.group):
        print(f"\n## {group}\n\n| Option | Values | Default | Meaning |\n|---|---|---|---|")
        print("\n".join(row(option) for option in members))


if __name__ == "__main__":
    main()
