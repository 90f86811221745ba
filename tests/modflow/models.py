"""Small MODFLOW 6 simulations, written with FloPy."""

import flopy
import numpy as np

mf6 = flopy.mf6
ROWS, COLUMNS = 24, 30


def new_simulation(folder, periods=((1.0, 1, 1.0),)):
    simulation = mf6.MFSimulation(sim_ws=str(folder), verbosity_level=0)
    mf6.ModflowTdis(simulation, nper=len(periods), perioddata=periods)
    return simulation


def add_ims(simulation, model, rule=None, rclose=1e-4, **settings):
    defaults = {
        "outer_dvclose": 1e-6,
        "outer_maximum": 300,
        "inner_dvclose": 1e-7,
        "inner_maximum": 300,
        "linear_acceleration": "bicgstab",
    }
    ims = mf6.ModflowIms(
        simulation,
        filename=f"{model.name}.ims",
        pname=f"ims_{model.name}",
        rcloserecord=[rclose, rule] if rule else rclose,
        **{**defaults, **settings},
    )
    simulation.register_ims_package(ims, [model.name])


def aquifer(simulation, bottoms=(20.0, 0.0), convertible=0, newton=None, fixed=(45.0, 38.0), **npf):
    """Log-normal rock with a fixed head on two sides, a corner cut off, and a well."""
    flow = mf6.ModflowGwf(simulation, modelname="flow", newtonoptions=newton, save_flows=True)
    shape = (len(bottoms), ROWS, COLUMNS)
    active = np.ones(shape, int)
    active[:, :4, 10:15] = 0
    grid = {"nlay": shape[0], "nrow": ROWS, "ncol": COLUMNS, "delr": 50.0, "delc": 50.0}
    mf6.ModflowGwfdis(flow, top=50.0, botm=list(bottoms), idomain=active, **grid)
    k = 10 * np.exp(np.random.default_rng(1).normal(size=shape))
    mf6.ModflowGwfnpf(flow, k=k, k33=k / 10, icelltype=convertible, **npf)
    mf6.ModflowGwfic(flow, strt=46.0)
    last = shape[0] - 1
    sides = zip((0, COLUMNS - 1), fixed, strict=True)
    heads = [((last, row, column), head) for column, head in sides for row in range(ROWS)]
    mf6.ModflowGwfchd(flow, stress_period_data=heads)
    mf6.ModflowGwfwel(flow, stress_period_data=[((last, 12, 15), -300.0)])
    mf6.ModflowGwfoc(
        flow,
        head_filerecord="flow.hds",
        saverecord=[("head", "all")],
        printrecord=[("budget", "all")],
    )
    return flow, grid, active


def confined(folder, **ims):
    simulation = new_simulation(folder)
    add_ims(simulation, aquifer(simulation)[0], **{"linear_acceleration": "cg", **ims})
    return simulation


def drying(folder):
    """The water table crosses the bottom of the upper layer, whose cells are then parked."""
    simulation = new_simulation(folder)
    flow = aquifer(simulation, bottoms=(41.0, 0.0), convertible=1)[0]
    add_ims(simulation, flow, linear_acceleration="cg")
    return simulation


def newton(folder):
    simulation = new_simulation(folder, periods=((1.0, 1, 1.0), (100.0, 4, 1.5)))
    flow = aquifer(simulation, (41.0, 30.0, 0.0), convertible=1, newton="under_relaxation")[0]
    mf6.ModflowGwfsto(flow, iconvert=1, sy=0.1, steady_state={0: True}, transient={1: True})
    mf6.ModflowGwfrcha(flow, recharge={0: 1e-4, 1: 4e-3})
    add_ims(simulation, flow, complexity="complex")
    return simulation


def huge_conductance(folder):
    simulation = new_simulation(folder)
    flow = aquifer(simulation)[0]
    mf6.ModflowGwfghb(flow, stress_period_data=[((0, 20, j), 48.0, 1e9) for j in range(5, 20)])
    add_ims(simulation, flow, rclose=1e-2)
    return simulation


def multi_aquifer_well(folder):
    """A package that adds an equation of its own."""
    simulation = new_simulation(folder)
    flow = aquifer(simulation)[0]
    mf6.ModflowGwfmaw(
        flow,
        packagedata=[(0, 0.1, 0.0, 46.0, "thiem", 2)],
        connectiondata=[(0, k, (k, 18, 8), 50.0, 0.0, 0.0, 0.0) for k in range(2)],
        perioddata=[(0, "rate", -500.0)],
    )
    add_ims(simulation, flow)
    return simulation


def transport(folder):
    """Two solutions, each with a solver of its own."""
    simulation = new_simulation(folder, periods=((3000.0, 6, 1.0),))
    flow, grid, active = aquifer(simulation, save_specific_discharge=True)
    add_ims(simulation, flow)
    solute = mf6.ModflowGwt(simulation, modelname="solute")
    mf6.ModflowGwtdis(solute, top=50.0, botm=[20.0, 0.0], idomain=active, **grid)
    mf6.ModflowGwtic(solute, strt=0.0)
    mf6.ModflowGwtmst(solute, porosity=0.2)
    mf6.ModflowGwtadv(solute, scheme="tvd")
    mf6.ModflowGwtdsp(solute, alh=20.0, ath1=2.0)
    mf6.ModflowGwtssm(solute)
    mf6.ModflowGwtcnc(solute, stress_period_data=[((0, 12, 4), 100.0)])
    mf6.ModflowGwtoc(
        solute,
        concentration_filerecord="solute.ucn",
        saverecord=[("concentration", "all")],
        printrecord=[("budget", "all")],
    )
    mf6.ModflowGwfgwt(simulation, exgtype="GWF6-GWT6", exgmnamea="flow", exgmnameb="solute")
    add_ims(simulation, solute)
    return simulation
