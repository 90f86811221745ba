"""Small decks for OPM Flow: one injector and two producers in rock that spans two decades."""

import numpy as np

NX, NY, NZ = 8, 8, 10
CELLS = NX * NY * NZ
WELLS = {"INJ": (1, 1), "P1": (NX, NY), "P2": (1, NY)}
MOBILE = np.linspace(0, 1, 7)
WATER = "PVTW\n200 1.01 4e-5 0.5 0 /\nROCK\n200 5e-5 /\nDENSITY\n850 1010 0.9 /\n"
SWOF = "".join(f"{0.2 + 0.8 * s:.3f} {s * s:.4f} {(1 - s) ** 2:.4f} 0\n" for s in MOBILE)
SGOF = "".join(f"{0.8 * s:.3f} {s * s:.4f} {(1 - s) ** 2:.4f} 0\n" for s in MOBILE)
DEAD_OIL = f"SWOF\n{SWOF}/\nPVDO\n50 1.1 2\n500 1.04 2.2 /\n"
LIVE_OIL = (
    f"SWOF\n{SWOF}/\nSGOF\n{SGOF}/\nPVDG\n20 0.055 0.012\n190 0.0056 0.02\n500 0.0028 0.04 /\n"
    "PVTO\n10 20 1.05 2\n 500 1.01 2.4 /\n95 190 1.25 1.1\n 500 1.2 1.4 /\n"
    "250 500 1.6 0.6\n 600 1.58 0.7 /\n/\n"
)
EQUILIBRIUM = "EQUIL\n2000 200 3000 0 1000 0 1 /\n"
BUBBLE_POINT = EQUILIBRIUM + "RSVD\n1000 95\n3000 95 /\n"
PRESSURE = f"PRESSURE\n{CELLS}*200 /\n"
HEAT = "SPECHEAT\n0 2 4.2 2.2\n300 2 4.2 2.2 /\nSPECROCK\n0 2100\n300 2100 /\n"
MICROBES = "".join(f"{name}\n{CELLS}*0 /\n" for name in "SMICR SOXYG SUREA SBIOF SCALC".split())

# By block size: RUNSPEC, GRID, PROPS, SOLUTION and SCHEDULE. No deck selects blocks of 5.
FLUIDS = {
    1: ("WATER\n", "", "", PRESSURE, ""),
    2: ("OIL\nWATER\n", "", DEAD_OIL, EQUILIBRIUM, ""),
    3: ("OIL\nWATER\nGAS\nDISGAS\n", "", LIVE_OIL, BUBBLE_POINT, ""),
    4: (
        "OIL\nWATER\nGAS\nDISGAS\nTHERMAL\n",
        f"THCONR\n{CELLS}*200 /\n",
        LIVE_OIL + HEAT,
        BUBBLE_POINT + "RTEMPVD\n1000 80\n3000 80 /\n",
        "WTEMP\nINJ 30 /\n/\n",
    ),
    6: (
        "WATER\nMICP\n",
        "",
        "MICPPARA\n/\n",
        PRESSURE + MICROBES,
        "WMICP\nINJ 0.01 0.04 0 /\n/\n",
    ),
}
# P1 holds a rate, shuts, and opens again. The injector gains half its perforations on the way.
STEPS = (
    "TSTEP\n3*10 /\nWELOPEN\nP1 SHUT /\n/\nTSTEP\n2*10 /\n"
    f"COMPDAT\nINJ 1 1 1 {NZ} OPEN 2* 0.2 /\n/\nWELOPEN\nP1 OPEN /\n/\nTSTEP\n3*10 /\n"
)


def array(name, values):
    return "\n".join([name, *(f"{value:.4g}" for value in values), "/\n"])


def segments(name):
    """One for each layer, with friction."""
    i, j = WELLS[name]
    chain = "".join(f"{k + 2} {k + 2} 1 {k + 1} 4 4 0.1 1e-4 /\n" for k in range(NZ))
    cells = "".join(f"{i} {j} {k + 1} 1 {4 * k + 2} {4 * k + 6} /\n" for k in range(NZ))
    return f"WELSEGS\n{name} 1998 0 1* INC HFA /\n{chain}/\nCOMPSEGS\n{name} /\n{cells}/\n"


def deck(block_size, segmented=False, at_rest=False):
    phases, rock, fluid, state, injection = FLUIDS[block_size]
    permeability = 10 ** np.random.default_rng(1).uniform(0.5, 2.5, CELLS)
    produced = "OIL" if "OIL" in phases else "WATER"
    wells = "WELSPECS\n" + "".join(
        f"{name} G {i} {j} 1998 {'WATER' if name == 'INJ' else produced} /\n"
        for name, (i, j) in WELLS.items()
    )
    wells += "/\nCOMPDAT\n" + "".join(
        f"{name} {i} {j} 1 {NZ // 2 if name == 'INJ' else NZ} OPEN 2* 0.2 /\n"
        for name, (i, j) in WELLS.items()
    )
    wells += "/\n" + (segments("P1") + segments("P2") if segmented else "")
    wells += "WCONINJE\nINJ WATER OPEN RATE 600 1* 450 /\n/\n"
    control = "LRAT 3* 300 1*" if produced == "OIL" else "WRAT 1* 300 3*"
    wells += f"WCONPROD\nP1 OPEN {control} 60 /\nP2 OPEN BHP 5* 170 /\n/\n{injection}"
    schedule = "TSTEP\n5*10 /\n" if at_rest else wells + STEPS
    return (
        f"RUNSPEC\nDIMENS\n{NX} {NY} {NZ} /\n{phases}METRIC\nTABDIMS\n/\nEQLDIMS\n/\n"
        f"WELLDIMS\n3 {NZ} 1 3 /\nWSEGDIMS\n2 {NZ + 1} 1 /\nUNIFOUT\nSTART\n1 JAN 2000 /\n"
        f"GRID\nDX\n{CELLS}*40 /\nDY\n{CELLS}*40 /\nDZ\n{CELLS}*4 /\nTOPS\n{NX * NY}*2000 /\n"
        + array("PERMX", permeability)
        + array("PERMY", permeability)
        + array("PERMZ", permeability * (0 if at_rest else 0.1))
        + f"PORO\n{CELLS}*0.2 /\n{rock}PROPS\n{WATER}{fluid}SOLUTION\n{state}"
        + f"SUMMARY\nFOPT\nFWPT\nFGPT\nFWIT\nSCHEDULE\n{schedule}END\n"
    )
