"""Writes the mechanical layers of the other languages from include/caprock.h.

usage: bindings.py FOLDER    The files go to the paths in FILES, below FOLDER.
"""

import subprocess
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path

import c_header
from c_header import Function, Header, Parameter

NOTICE = "Written by scripts/generated from include/caprock.h. Do not edit."
COLUMNS = 100

# ---- The Fortran module ----

FORTRAN_SCALARS = {
    "int": "integer(c_int)",
    "int32_t": "integer(c_int32_t)",
    "int64_t": "integer(c_int64_t)",
    "double": "real(c_double)",
}


def fortran_type(c_type: str) -> str:
    if c_type.endswith("*"):
        return "type(c_ptr)"
    return "type(c_funptr)" if c_type.endswith("_fn") else FORTRAN_SCALARS[c_type]


def fortran_declaration(parameter: Parameter) -> tuple[str, str]:
    """What stands before and after the `::`."""
    if parameter.type == "const char*":
        return "character(kind=c_char), intent(in)", f"{parameter.name}(*)"
    if parameter.type == "caprock_solver**":
        return "type(c_ptr), intent(inout)", parameter.name
    return f"{fortran_type(parameter.type)}, value, intent(in)", parameter.name


def fortran_statement(text: str, indent: int) -> str:
    """Continued where it is too long, but never at a `~`, which stands for a blank."""
    lines = textwrap.wrap(
        text, COLUMNS - 2, initial_indent=" " * indent, subsequent_indent=" " * (indent + 4)
    )
    return " &\n".join(lines).replace("~", " ")


def fortran_interface(function: Function, symbol: str, result: str) -> str:
    names = ", ".join(parameter.name for parameter in function.parameters)
    declared: dict[str, list[str]] = {}
    for attributes, name in map(fortran_declaration, function.parameters):
        declared.setdefault(attributes, []).append(name)
    opening = f"{result} function c_{function.name}({names}) bind(c,~name='{symbol}')"
    body = ["import", "implicit none", *(f"{k} :: {', '.join(v)}" for k, v in declared.items())]
    lines = [fortran_statement(opening, 2), *(fortran_statement(line, 4) for line in body)]
    return "\n".join([*lines, "  end function"])


def fortran_bindings(header: Header) -> str:
    strlen = Function("strlen", "size_t", [Parameter("void*", "text")])
    interfaces = [
        fortran_interface(each, f"caprock_{each.name}", fortran_type(each.result))
        for each in header.functions
    ]
    return "\n".join(
        [
            f"! {NOTICE}",
            "! The C functions. Arrays go by address, so that a refused one can go as NULL.",
            "",
            "interface",
            *interfaces,
            fortran_interface(strlen, "strlen", "integer(c_size_t)"),
            "end interface",
        ]
    )


def fortran_constants(header: Header) -> str:
    lines = [f"! {NOTICE}"]
    for name, value in (header.statuses | header.verdicts).items():
        lines.append(f"integer(c_int), parameter, public :: CAPROCK_{name} = {value}")
    return "\n".join(lines)


# ---- FORTRAN 77 ----


def f77_include(header: Header) -> str:
    lines = [
        "! Caprock for FORTRAN 77: INCLUDE 'caprockf.h' for these names. The",
        "! subroutines are external, and docs/reference.md lists them. This file",
        "! suits both fixed and free form.",
        f"! {NOTICE}",
    ]
    for name, value in (header.statuses | header.verdicts).items():
        lines += [f"      INTEGER CAPROCK_{name}", f"      PARAMETER (CAPROCK_{name} = {value})"]
    return "\n".join(lines)


# For a C type: the type that FORTRAN 77 passes, and the C argument that is made from it. Arrays of
# integers are missing, since converting their width takes a length that the header does not give.
F77_ARGUMENTS = {
    "int32_t": ("const Integer*", "call.get32({0})"),
    "int64_t": ("const Integer*", "call.get({0})"),
    "double": ("const double*", "*{0}"),
    "const char*": ("const char*", "call.text({0}, {0}_length)"),
    **{array: (array, "{0}") for array in ("const double*", "double*", "const float*", "float*")},
}


def has_mechanical_f77_twin(function: Function) -> bool:
    """The others, and caprock_destroy, which also frees the handle, are beside the output."""
    types = [parameter.type for parameter in function.parameters]
    return (
        function.result == "int"
        and function.name != "destroy"
        and types[:1] in (["caprock_solver*"], ["const caprock_solver*"])
        and all(each in F77_ARGUMENTS for each in types[1:])
    )


def f77_twin(function: Function) -> str:
    given = function.parameters[1:]
    declared = [f"{F77_ARGUMENTS[each.type][0]} {each.name}" for each in given]
    lengths = [f"Length {each.name}_length" for each in given if each.type == "const char*"]
    passed = [F77_ARGUMENTS[each.type][1].format(each.name) for each in given]
    parameters = ", ".join(["const Integer* handle", *declared, "Integer* ierr", *lengths])
    return (
        f"void caprock_{function.name}_({parameters}) {{\n"
        f"{'Call' if lengths else 'const Call'} call(handle);\n"
        f"call.put(caprock_{function.name}({', '.join(['call.solver()', *passed])}), ierr);\n}}"
    )


def f77_twins(header: Header) -> str:
    source = "\n\n".join(
        [
            f"// {NOTICE}\n// FORTRAN 77: the subroutines that only pass their arguments on.\n"
            '#include "call.hpp"',
            "using namespace caprock::f77;",
            'extern "C" {',
            *map(f77_twin, filter(has_mechanical_f77_twin, header.functions)),
            '}  // extern "C"',
        ]
    )
    # The name lets clang-format find the project's style.
    command = ["clang-format", f"--assume-filename={c_header.HEADER.with_suffix('.cpp')}"]
    return subprocess.check_output(command, input=source, text=True)


# ---- Python ----

CTYPES = {
    "int": "c_int",
    "int32_t": "c_int32",
    "int64_t": "c_int64",
    "double": "c_double",
    "const char*": "c_char_p",
}


def ctypes_type(c_type: str) -> str:
    is_address = c_type != "const char*" and c_type.endswith(("*", "_fn"))
    return "c_void_p" if is_address else CTYPES[c_type]


def python_prototype(function: Function) -> str:
    types = [
        ctypes_type(each) for each in (function.result, *(p.type for p in function.parameters))
    ]
    line = f'    "{function.name}": [{", ".join(types)}],'
    if len(line) <= COLUMNS:
        return line
    return "\n".join([f'    "{function.name}": [', *(f"        {t}," for t in types), "    ],"])


def python_enum(name: str, meaning: str, members: dict[str, int]) -> str:
    lines = [f"    {member} = {value}" for member, value in members.items()]
    return "\n".join([f"class {name}(IntEnum):", f'    """{meaning}"""', "", *lines])


def python_header(header: Header) -> str:
    return "\n".join(
        [
            f'"""{NOTICE}"""\n',
            "from ctypes import c_char_p, c_double, c_int, c_int32, c_int64, c_void_p",
            "from enum import IntEnum",
            "from typing import Any\n\n",
            python_enum("Status", "What a call returns.", header.statuses) + "\n\n",
            python_enum("Verdict", "What a monitor returns.", header.verdicts) + "\n\n",
            "# The type of each function's result, then those of its arguments.",
            "PROTOTYPES: dict[str, list[Any]] = {",
            *map(python_prototype, header.functions),
            "}",
        ]
    )


FILES: dict[str, Callable[[Header], str]] = {
    "fortran/caprock_bindings.inc": fortran_bindings,
    "fortran/caprock_constants.inc": fortran_constants,
    "fortran/f77/generated.cpp": f77_twins,
    "include/caprockf.h": f77_include,
    "python/caprock/_header.py": python_header,
}


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    header = c_header.read()
    for name, make in FILES.items():
        path = Path(sys.argv[1], name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(make(header).rstrip("\n") + "\n")


if __name__ == "__main__":
    main()
