"""Small runs for the tests of the report, the export and the dashboard."""

from functools import cache

from reservesim.simulator import load_scenario, simulate

TAG = "</script><script>window.ran=1</script><img src=x onerror=window.ran=1>"
LIAR = {"name": "overstate", "overstate": 0.6, "levels": [0.2]}


def unit(price, **keys):
    return {"kind": "conventional", "capacity_mw": 100, "price": price, **keys}


def scenario(**overrides):
    """Three days over the autumn clock change, with a liar and names that look like code."""
    settings = {
        "title": f"Title {TAG}",
        "assumptions": [f"Assumed {TAG}"],
        "currency": "<b>",
        "start": "2025-10-25",
        "timezone": "Europe/Copenhagen",
        "days": 3,
        "training_days": 0,
        "draws": 200,
        "market": {"reliability": 0.99, "blocks": 2},
        "requirement": {"up": 20, "down": 10},
        "penalty": {"window_days": 1},
        "providers": {
            "<script>": unit(
                1, capacity_mw=20, mttf_hours=6, mttr_hours=6, source=TAG, strategy=LIAR
            ),
            "=1+1": unit(5),
            "gas": unit(9),
            "<i>store</i>": {"kind": "storage", "power_mw": 20, "energy_mwh": 40, "price": 3},
        },
    }
    if overrides.get("market__method") == "unaware":
        del settings["market"]["blocks"]
    return load_scenario(settings, {k.replace("__", "."): v for k, v in overrides.items()})


@cache
def run(**overrides):
    return simulate(scenario(**overrides))


@cache
def run_with_products():
    """One day on which a symmetric product takes 10 of a unit's 35 MW, and a backstop helps out."""
    rules = {"method": "unaware", "offer_reliability": 0.9}
    products = {
        "<i>FCR</i>": {"direction": "symmetric", "requirement": 10, "hours": 4, "reliability": 0.9},
        "mFRR": {"direction": "up", "requirement": 30, "reliability": 0.99, "backstop_price": 50},
    }
    firm = {"capacity_mw": 70, "mttf_hours": None, "price": 10}
    providers = {
        "gas": unit(**firm),
        "dear": unit(99, products=["mFRR"]),
        "absent": unit(1, products=[]),
    }
    settings = {"days": 1, "training_days": 0, "draws": 200, "currency": "<b>", "market": rules}
    return simulate(load_scenario(settings | {"products": products, "providers": providers}))
