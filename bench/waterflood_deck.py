"""A deck for OPM Flow: water pushes oil through layers of SPE10, in a five-spot."""

from __future__ import annotations

import numpy as np
from data import Array, spe10_field, spe10_rock

INJECTOR = (30, 110)
PRODUCERS = {"P1": (1, 1), "P2": (60, 1), "P3": (60, 220), "P4": (1, 220)}
LEAST_POROSITY = 0.05  # keeps every cell active
FIELD_RATE = 5000  # barrels a day into all 85 layers


def array_keyword(name: str, values: Array) -> str:
    return "\n".join([name, *(f"{value:.6g}" for value in values.ravel()), "/"])


def records_keyword(name: str, records: list[str]) -> str:
    return "\n".join([name, *(f"{record} /" for record in records), "/"])


def waterflood_deck(first: int = 31, last: int = 40, days: int = 100) -> str:
    kh, kv = spe10_rock(first, last)
    porosity = np.maximum(spe10_field("phi", first, last), LEAST_POROSITY)
    layers, cells = last - first + 1, kh.size
    wells = {"INJ": INJECTOR, **PRODUCERS}
    heads = [
        f"{w} G {i} {j} 1* {'OIL' if w in PRODUCERS else 'WATER'}" for w, (i, j) in wells.items()
    ]
    completions = [f"{w} {i} {j} 1 {layers} OPEN 2* 0.82" for w, (i, j) in wells.items()]
    rate = FIELD_RATE * layers / 85
    mobile = np.linspace(0, 1, 13)
    return "\n".join(
        [
            f"RUNSPEC\nDIMENS\n60 220 {layers} /\nOIL\nWATER\nFIELD\nTABDIMS\n/\nEQLDIMS\n/",
            f"WELLDIMS\n5 {layers} 1 5 /\nUNIFOUT\nSTART\n1 JAN 2000 /",
            f"GRID\nDX\n{cells}*20 /\nDY\n{cells}*10 /\nDZ\n{cells}*2 /\nTOPS\n13200*12000 /",
            array_keyword("PERMX", kh),
            array_keyword("PERMY", kh),
            array_keyword("PERMZ", kv),
            array_keyword("PORO", porosity),
            "PROPS\nSWOF",
            *(f"{0.2 + 0.6 * s:.3f} {s * s:.4f} {(1 - s) ** 2:.4f} 0" for s in mobile),
            "/\nDENSITY\n53 64 0.0624 /\nPVDO\n300 1.05 2.85\n800 1.02 2.99\n8000 1.01 3 /",
            "PVTW\n6000 1.01 3e-6 0.3 0 /\nROCK\n6000 1e-6 /",
            "SOLUTION\nEQUIL\n12000 6000 13000 0 /\nSUMMARY\nFOPT\nFWIT\nFPR\nSCHEDULE",
            records_keyword("WELSPECS", heads),
            records_keyword("COMPDAT", completions),
            records_keyword("WCONINJE", [f"INJ WATER OPEN RATE {rate:.0f} 1* 10000"]),
            records_keyword("WCONPROD", [f"{well} OPEN BHP 5* 4000" for well in PRODUCERS]),
            f"TSTEP\n5*{days / 5} /\nEND\n",
        ]
    )
